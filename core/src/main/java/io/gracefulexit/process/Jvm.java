package io.gracefulexit.process;

import io.gracefulexit.drain.Member;
import io.gracefulexit.execution.Locks;
import io.gracefulexit.execution.Log;
import io.gracefulexit.membership.Control;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.membership.SharedMembers;
import io.gracefulexit.membership.SharedProcess;
import io.gracefulexit.options.AgentCopy;
import io.gracefulexit.options.Options;
import io.gracefulexit.threads.LiveThreads;
import io.gracefulexit.threads.ThreadStack;
import java.security.PrivilegedAction;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;

/** The real clock, threads and exit. */
public final class Jvm implements SharedProcess {
  /** Its initialization loads what the exit needs, once for each copy of the library. */
  private static final class Preloaded {
    static {
      ClassPreloader.loadAllUsedBy(Jvm.class, Instance.class);
    }

    static void ensure() {}
  }

  private static final long LOOK_AT_LOCKS = TimeUnit.MILLISECONDS.toNanos(100);

  private final SharedMembers members;
  private final ExitHooks hooks;

  /** For a library that may be part of a WAR, whose class loader can close before the exit. */
  public Jvm() {
    this(!AgentCopy.isThisOne());
  }

  /** For a library that is installed in a server, whose class loader lasts as long as the JVM. */
  public static Jvm ofServer() {
    return new Jvm(false);
  }

  private Jvm(boolean loaderMayClose) {
    JdkModules.require("java.management", "javax.management.MBeanServer", "this library");
    members = new SharedMembers(ClassPreloader::loadCopyOf);
    hooks = new ExitHooks();
    if (loaderMayClose) {
      Preloaded.ensure();
    }
  }

  @Override
  public long nanoTime() {
    return System.nanoTime();
  }

  @Override
  public boolean await(CompletableFuture<?> event, long timeoutNanos) {
    long end = System.nanoTime() + timeoutNanos;
    boolean interrupted = false;
    try {
      while (true) {
        try {
          event.get(end - System.nanoTime(), TimeUnit.NANOSECONDS);
          return true;
        } catch (InterruptedException e) {
          interrupted = true;
        } catch (ExecutionException | TimeoutException e) {
          return event.isDone();
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @Override
  public void awaitUnlessInTheWay(CompletableFuture<?> event) {
    boolean over = false;
    while (!over) {
      over =
          await(event, LOOK_AT_LOCKS)
              || OtherHooks.liveThreads().stream().anyMatch(Jvm::waitsForCaller);
    }
  }

  /** The thread that stops a server is left out: the caller is making that very stop. */
  private static boolean waitsForCaller(Thread thread) {
    return thread.getName().startsWith("graceful-exit")
        && !thread.getName().equals("graceful-exit stop")
        && Locks.isBlockedBy(thread, Thread.currentThread());
  }

  @Override
  public void spawn(String name, boolean daemon, Runnable task) {
    Thread thread = new Thread(null, task, "graceful-exit " + name, 0, false);
    thread.setDaemon(daemon);
    // The thread must not keep the loader of whichever application's thread happened to trigger the
    // drain.
    thread.setContextClassLoader(Jvm.class.getClassLoader());
    thread.start();
  }

  /** A thread is known by its name, the one mark that every copy of the library can read. */
  @Override
  public boolean isOwnThread() {
    return Thread.currentThread().getName().startsWith("graceful-exit");
  }

  @Override
  public void alarm(long delayNanos, Runnable task) {
    spawn(
        "watchdog",
        true,
        () -> {
          await(new CompletableFuture<Void>(), delayNanos);
          task.run();
        });
  }

  @Override
  public void exit(int code, Consumer<String> hookThrew) {
    hooks.exit(code, hookThrew);
  }

  @Override
  public List<String> runningHooks() {
    return hooks.describeRunning();
  }

  @Override
  public void halt(int code) {
    Runtime.getRuntime().halt(code);
  }

  @Override
  public List<ThreadStack> threads() {
    try {
      List<ThreadStack> threads = new ArrayList<>(LiveThreads.all());
      Set<Long> others = hooks.runningBeside(threads);
      threads.removeIf(each -> others.contains(each.id()));
      return threads;
    } catch (SecurityException refused) {
      return List.of();
    }
  }

  @Override
  public boolean isExiting() {
    return ExitHooks.areRunning();
  }

  @Override
  public List<Member> members() {
    return members.list();
  }

  @Override
  public void add(Member member, Log log) {
    members.add(member, log);
  }

  @Override
  public void remove(Member member) {
    members.remove(member);
  }

  /**
   * Handles the signals until an instance takes them, or until the result is run. A signal that the
   * JVM won't give up is left out, and the instance reports it.
   */
  public Runnable handleUntilStart(List<String> signals, Consumer<String> onSignal) {
    List<Signals.Handler> handlers = new ArrayList<>();
    for (String signal : signals) {
      try {
        Optional.ofNullable(Signals.handle(signal, onSignal)).ifPresent(handlers::add);
      } catch (UnsupportedOperationException kept) {
        // The instance meets the same refusal.
      }
    }
    handlers.forEach(Signals.Handler::makeWay);
    return () -> handlers.forEach(Signals.Handler::release);
  }

  /**
   * The caller may be a WAR that is leaving. A thread made here would keep that WAR's class loader:
   * as its context loader and, before Java 24, in its access control context.
   */
  @Override
  @SuppressWarnings("removal")
  public Binding bind(Options options, Control control, Log log) {
    Thread thread = Thread.currentThread();
    ClassLoader callers = thread.getContextClassLoader();
    thread.setContextClassLoader(Jvm.class.getClassLoader());
    try {
      PrivilegedAction<Binding> bind = () -> new Triggers(options, control, log, hooks);
      return Runtime.version().feature() >= 24
          ? bind.run()
          : java.security.AccessController.doPrivileged(bind);
    } finally {
      thread.setContextClassLoader(callers);
    }
  }
}
