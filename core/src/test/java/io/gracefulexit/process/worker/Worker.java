package io.gracefulexit.process.worker;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.resources.Resources;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * A program with no server. Its arguments name what it is to do, and it prints "started" when a
 * signal may come. It uses the exported API alone, so that it runs beside the module too.
 */
public final class Worker {
  private Worker() {}

  public static void main(String[] arguments) throws Exception {
    List<String> traits = List.of(arguments);
    GracefulExitBuilder builder = GracefulExit.builder();
    builder.callback(
        report -> {
          System.out.println("callback " + report.trigger() + " " + report.exitCode());
          misbehave(traits, "callback");
        });
    if (traits.contains("logger hangs")) {
      Class<?>[] type = {System.Logger.class};
      builder.logger(
          (System.Logger)
              Proxy.newProxyInstance(
                  null, type, (logger, method, line) -> method.getName().equals("log") && hang()));
    }
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, e) -> System.out.println("earlier handler " + e.getMessage()));
    Thread older = traits.contains("hook interrupts") ? startThreadThatThrows() : null;
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  System.out.println("hook");
                  misbehave(traits, "hook");
                  if (older != null) {
                    interruptAndJoin(older);
                  }
                },
                "the application's hook"));

    OddHost.arrange(traits);
    Resources resources = Resources.inOrder();
    resources.addStarted(
        "pool",
        "pool closed",
        line -> {
          System.out.println(line);
          misbehave(traits, "resource");
        });
    GracefulExit exit = builder.build().manage(resources).start();
    Hold job = exit.hold("job");
    exit.addListener(
        phase -> {
          if (phase == Phase.DRAINING && !traits.contains("job hangs")) {
            System.out.println("job done");
            job.close();
            misbehave(traits, "listener");
          }
        });
    OddHost.afterStart(traits);
    if (traits.contains("main closes")) {
      exit.close();
    }
    System.out.println("started in " + GracefulExit.class.getModule().getName());
    if (traits.contains("main exits")) {
      System.exit(4);
    }
    if (traits.contains("main exits first")) {
      exitJustBeforeTheDrain(exit);
    }
    misbehave(traits, "main");
    if (!traits.contains("main returns")) {
      hang();
    }
  }

  /** A virtual thread where the JDK has them, which throws when it is interrupted. */
  private static Thread startThreadThatThrows() throws Exception {
    Runnable work =
        () -> {
          try {
            Thread.sleep(Long.MAX_VALUE);
          } catch (InterruptedException e) {
            throw new IllegalStateException("older thread broke");
          }
        };
    if (Runtime.version().feature() >= 21) {
      return (Thread)
          Thread.class.getMethod("startVirtualThread", Runnable.class).invoke(null, work);
    }
    Thread thread = new Thread(work);
    thread.start();
    return thread;
  }

  private static void interruptAndJoin(Thread thread) {
    thread.interrupt();
    try {
      thread.join();
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Holds the lock that exits take, until the drain's own exit waits for it. */
  private static void exitJustBeforeTheDrain(GracefulExit exit) throws Exception {
    synchronized (Class.forName("java.lang.Shutdown")) {
      exit.drain().join();
      while (Thread.getAllStackTraces().values().stream()
          .flatMap(Arrays::stream)
          .noneMatch(frame -> frame.getClassName().equals("java.lang.Shutdown"))) {
        Thread.sleep(10);
      }
      System.exit(0);
    }
  }

  private static void misbehave(List<String> traits, String who) {
    if (traits.contains(who + " hangs")) {
      hang();
    } else if (traits.contains(who + " throws")) {
      throw new IllegalStateException(who + " broke");
    } else if (traits.contains(who + " exits")) {
      System.exit(0);
    }
  }

  private static boolean hang() {
    return new CompletableFuture<Boolean>().join();
  }
}
