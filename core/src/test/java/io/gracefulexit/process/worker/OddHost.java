package io.gracefulexit.process.worker;

import io.gracefulexit.GracefulExit;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.LockSupport;
import javax.management.MBeanServer;
import javax.management.MBeanServerBuilder;
import javax.management.MBeanServerDelegate;

/** The shutdown hooks, JMX listeners and MBean servers that a {@link Worker} may live with. */
public final class OddHost {
  private static GracefulExit leader;

  private OddHost() {}

  /** Refuses the method that the system property "refused" names, for this library's beans. */
  public static final class Guarded extends MBeanServerBuilder {
    static volatile Runnable beforeRegistering = () -> {};

    @Override
    public MBeanServer newMBeanServer(String domain, MBeanServer outer, MBeanServerDelegate info) {
      MBeanServer real = super.newMBeanServer(domain, outer, info);
      return (MBeanServer)
          Proxy.newProxyInstance(
              null,
              new Class<?>[] {MBeanServer.class},
              (proxy, method, arguments) -> {
                if (method.getName().equals("registerMBean")) {
                  beforeRegistering.run();
                }
                if (method.getName().equals(System.getProperty("refused"))
                    && Arrays.toString(arguments).contains("io.gracefulexit")) {
                  throw new SecurityException("Access denied");
                }
                try {
                  return method.invoke(real, arguments);
                } catch (InvocationTargetException e) {
                  throw e.getCause();
                }
              });
    }
  }

  static void arrange(List<String> traits) throws Exception {
    if (traits.contains("hook joins a new helper")) {
      addHook(false, () -> joinAndFlush(new Thread(OddHost::fail)));
    }
    if (traits.contains("hook joins a prepared helper")) {
      Thread helper = new Thread(OddHost::fail);
      addHook(false, () -> joinAndFlush(helper));
    }
    if (traits.contains("slow daemon hook")) {
      addHook(
          true,
          () -> {
            LockSupport.parkNanos(700_000_000);
            System.out.println("flushed");
          });
    }
    if (traits.contains("hook leaves a thread")) {
      addHook(false, () -> new Thread(OddHost::hang).start());
    }
    if (traits.stream().anyMatch(trait -> trait.startsWith("leader leaves"))) {
      leader = GracefulExit.builder().build().start();
    }
    if (traits.contains("JMX listener hangs")) {
      ManagementFactory.getPlatformMBeanServer()
          .addNotificationListener(
              MBeanServerDelegate.DELEGATE_NAME, (event, none) -> hang(), null, null);
      GracefulExit.builder().build().start().close();
    }
  }

  static void afterStart(List<String> traits) throws Exception {
    if (traits.contains("leader leaves in a signal")) {
      // The leaving leader's bean goes in the middle of the handover, and the successor's comes.
      Guarded.beforeRegistering = OddHost::signalItself;
    }
    if (leader != null) {
      leader.close();
    }
    if (traits.contains("lock is never free")) {
      // As in a copy of release 1.1.0, which runs JMX listeners inside the lock that copies share.
      CountDownLatch taken = new CountDownLatch(1);
      new Thread(
              () -> {
                synchronized ("io.gracefulexit.roster") {
                  taken.countDown();
                  hang();
                }
              })
          .start();
      taken.await();
    }
  }

  private static void addHook(boolean daemon, Runnable work) {
    Thread hook = new Thread(work);
    hook.setDaemon(daemon);
    Runtime.getRuntime().addShutdownHook(hook);
  }

  private static void joinAndFlush(Thread helper) {
    helper.start();
    try {
      helper.join();
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
    System.out.println("flushed");
  }

  private static void signalItself() {
    try {
      new ProcessBuilder("sh", "-c", "kill -s TERM " + ProcessHandle.current().pid())
          .start()
          .waitFor();
      Thread.sleep(200);
    } catch (IOException | InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }

  private static void fail() {
    throw new IllegalStateException("helper broke");
  }

  private static void hang() {
    new CompletableFuture<Void>().join();
  }
}
