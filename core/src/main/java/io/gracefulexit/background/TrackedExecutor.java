package io.gracefulexit.background;

import io.gracefulexit.execution.Platform;
import io.gracefulexit.text.Printable;
import io.gracefulexit.threads.Look;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ThreadPoolExecutor;

/**
 * The tasks of an executor of any class. The executor is only looked at, and only during a drain:
 * wrapping it would change its type, and wrapping its tasks would break a queue that orders them.
 */
public final class TrackedExecutor implements Work {
  private final String name;
  private final Executor executor;
  private final ThreadNotes notes;
  private final Platform platform;
  private final IdentityHashMap<Executor, Work> parts = new IdentityHashMap<>();

  TrackedExecutor(String name, Executor executor, ThreadNotes notes, Platform platform) {
    this.name = "a task of " + Printable.of(name);
    this.executor = executor;
    this.notes = notes;
    this.platform = platform;
  }

  boolean follows(Executor other) {
    return executor.equals(other);
  }

  /** Only the JDK's own classes are asked, since others may refuse the question. */
  boolean hasTerminated() {
    return isOfTheJdk(executor.getClass())
        && executor instanceof ExecutorService service
        && service.isTerminated();
  }

  /** A wrapper may make its pool only at its first task, so it is opened at each look. */
  @Override
  public List<Task> tasks(Look look) {
    List<Task> tasks = new ArrayList<>();
    for (Executor part : innermost(executor)) {
      tasks.addAll(parts.computeIfAbsent(part, this::workOf).tasks(look));
    }
    return tasks;
  }

  private Work workOf(Executor part) {
    if (part instanceof ThreadPoolExecutor pool) {
      return new PoolTasks(name, pool, notes);
    }
    Work byThreads = new OpaqueTasks(name, part, notes, platform);
    if (part instanceof ForkJoinPool pool) {
      return look ->
          pool.isQuiescent()
              ? List.of()
              : pool.hasQueuedSubmissions() ? List.of(Task.named(name)) : byThreads.tasks(look);
    }
    return byThreads;
  }

  /**
   * The executors that run what this executor is given. No API asks a wrapper for what it wraps, so
   * its fields are read. An executor that keeps no other in a readable field stands for itself.
   */
  public static List<Executor> innermost(Object wrapper) {
    List<Executor> found = new ArrayList<>();
    open(wrapper, Collections.newSetFromMap(new IdentityHashMap<>()), found);
    return found;
  }

  private static void open(Object wrapper, Set<Object> seen, List<Executor> found) {
    if (seen.add(wrapper)) {
      boolean isPool = wrapper instanceof ThreadPoolExecutor || wrapper instanceof ForkJoinPool;
      List<Executor> inner = isPool ? List.of() : executorsInFieldsOf(wrapper);
      inner.forEach(each -> open(each, seen, found));
      if (inner.isEmpty() && wrapper instanceof Executor itself) {
        found.add(itself);
      }
    }
  }

  private static List<Executor> executorsInFieldsOf(Object wrapper) {
    List<Executor> inner = new ArrayList<>();
    try {
      for (Class<?> type = wrapper.getClass(); !isOfTheJdk(type); type = type.getSuperclass()) {
        for (Field field : type.getDeclaredFields()) {
          if (Executor.class.isAssignableFrom(field.getType())
              && !Modifier.isStatic(field.getModifiers())
              && field.trySetAccessible()
              && field.get(wrapper) instanceof Executor each
              && !each.equals(wrapper)) {
            inner.add(each);
          }
        }
      }
      return inner;
    } catch (IllegalAccessException | LinkageError | SecurityException unreadable) {
      return List.of();
    }
  }

  private static boolean isOfTheJdk(Class<?> type) {
    return type.getName().startsWith("java.");
  }
}
