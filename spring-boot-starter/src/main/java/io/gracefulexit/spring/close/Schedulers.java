package io.gracefulexit.spring.close;

import io.gracefulexit.background.ThreadFamily;
import io.gracefulexit.background.TrackedExecutor;
import io.gracefulexit.host.Capability;
import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.spring.work.Beans;
import io.gracefulexit.threads.Look;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.RunnableScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.ApplicationContextAware;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.concurrent.ExecutorConfigurationSupport;
import org.springframework.scheduling.concurrent.SimpleAsyncTaskScheduler;
import org.springframework.scheduling.config.ScheduledTaskHolder;
import org.springframework.util.CustomizableThreadCreator;
import org.springframework.util.ReflectionUtils;

/**
 * Keeps Spring's schedulers and executors open for the last requests. They refuse new tasks from
 * {@link ContextClosedEvent} on, so they are given that event late, just before their stop.
 * Repeating tasks still end at the event, as they would without us.
 */
public final class Schedulers {
  /** Spring has setters for these two, and no getters. */
  private static final Capability<List<Field>> LATE_SHUTDOWN =
      Capability.probe(
          "Repeating tasks end at the context's close, also on a scheduler that was told to go on.",
          () ->
              List.of(
                  PrivateMembers.field(
                      ExecutorConfigurationSupport.class, "acceptTasksAfterContextClose"),
                  PrivateMembers.field(
                      ExecutorConfigurationSupport.class, "waitForTasksToCompleteOnShutdown")));

  private final ContextClosedEvent event;
  private final Collection<ScheduledTaskHolder> holders;
  private final Set<Object> untold = ConcurrentHashMap.newKeySet();
  private final Set<Object> neverIdle = ConcurrentHashMap.newKeySet();

  /**
   * @param configured the scheduler of the {@code @Scheduled} methods, if a configurer has set one
   */
  @SuppressWarnings("NullAway") // A bean that has no context takes no event for its own.
  public Schedulers(
      ConfigurableListableBeanFactory beans,
      ContextClosedEvent event,
      @Nullable TaskScheduler configured,
      Consumer<String> warn) {
    this.event = event;
    this.holders = Beans.existing(beans, ScheduledTaskHolder.class).values();
    boolean anyGoesOn = false;
    for (SmartLifecycle bean : Beans.existing(beans, SmartLifecycle.class).values()) {
      if (closesAtTheEvent(bean)) {
        neverIdle.add(bean);
      }
      if (closesAtTheEvent(bean) && !goesOn(bean, warn)) {
        ((ApplicationContextAware) bean).setApplicationContext(null);
        untold.add(bean);
        endRepeatingTasks(bean);
      } else {
        anyGoesOn |= bean instanceof TaskScheduler;
      }
    }
    boolean wouldEnd =
        configured == null
            ? !anyGoesOn && untold.stream().anyMatch(TaskScheduler.class::isInstance)
            : untold.contains(configured);
    if (wouldEnd) {
      endScheduledMethods();
    }
  }

  /** A run that has begun goes on to its end. */
  private void endScheduledMethods() {
    holders.forEach(holder -> holder.getScheduledTasks().forEach(task -> task.cancel(false)));
  }

  /** A subclass that listens by itself would hear the event twice, and is left alone. */
  public static boolean closesAtTheEvent(Object bean) {
    Method listener =
        ReflectionUtils.findMethod(bean.getClass(), "onApplicationEvent", ContextClosedEvent.class);
    return listener != null
        && List.of(ExecutorConfigurationSupport.class, SimpleAsyncTaskScheduler.class)
            .contains(listener.getDeclaringClass());
  }

  private static boolean goesOn(Object bean, Consumer<String> warn) {
    return bean instanceof ExecutorConfigurationSupport
        && LATE_SHUTDOWN.findOrWarn(warn).orElse(List.of()).stream()
            .anyMatch(flag -> PrivateMembers.<Boolean>read(flag, bean));
  }

  private static void endRepeatingTasks(Object bean) {
    for (Executor part : TrackedExecutor.innermost(bean)) {
      if (part instanceof ScheduledThreadPoolExecutor pool
          && !pool.getContinueExistingPeriodicTasksAfterShutdownPolicy()) {
        for (Runnable task : pool.getQueue()) {
          if (task instanceof RunnableScheduledFuture<?> scheduled && scheduled.isPeriodic()) {
            scheduled.cancel(false);
          }
        }
      }
    }
  }

  /** Gives the bean the event, if it has missed it. */
  void tell(Object bean) {
    if (untold.remove(bean)) {
      ((ApplicationContextAware) bean).setApplicationContext(event.getApplicationContext());
      if (bean instanceof ExecutorConfigurationSupport executor) {
        executor.onApplicationEvent(event);
      } else {
        ((SimpleAsyncTaskScheduler) bean).onApplicationEvent(event);
      }
    }
  }

  /** The requests have ended, and the drain takes one of its looks at the tasks. */
  public void look(Look look) {
    // A scheduler that did not close at the event would go on until cleanup had cut a run.
    endScheduledMethods();
    neverIdle.removeIf(
        bean ->
            TrackedExecutor.innermost(bean).stream()
                .allMatch(
                    part -> part instanceof ThreadPoolExecutor pool && pool.getActiveCount() == 0));
    tellThoseThatRepeat(look);
  }

  /** Whether the bean is an executor that has had a task at every look. */
  public boolean wasNeverIdle(Object bean) {
    return neverIdle.contains(bean);
  }

  /**
   * A task that has a {@code Trigger} schedules its own next run, and ends only when its scheduler
   * refuses that. Spring lists no such tasks, so they are known by the stacks of their runs.
   */
  private void tellThoseThatRepeat(Look look) {
    for (Object bean : untold) {
      if (bean instanceof TaskScheduler && bean instanceof CustomizableThreadCreator threads) {
        ThreadFamily family = new ThreadFamily(threads.getThreadNamePrefix());
        // The simple scheduler hands each run to a new thread, where only the second class shows.
        String run =
            bean instanceof SimpleAsyncTaskScheduler
                ? "DelegatingErrorHandlingRunnable"
                : "ReschedulingRunnable";
        if (look.threads().stream().anyMatch(each -> family.has(each) && each.isIn(run, "run"))) {
          tell(bean);
        }
      }
    }
  }

  public void tellAll() {
    List.copyOf(untold).forEach(this::tell);
  }
}
