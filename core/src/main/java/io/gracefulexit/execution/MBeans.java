package io.gracefulexit.execution;

import java.lang.management.ManagementFactory;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.management.InstanceAlreadyExistsException;
import javax.management.JMException;
import javax.management.MBeanException;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/**
 * Changes the platform's MBean server without running its listeners on the caller's thread, which
 * holds the roster's lock. The server makes a change first and tells its listeners afterwards, so
 * the caller goes on as soon as the change shows.
 */
public final class MBeans {
  private static final long LOOK_AGAIN_MILLIS = 20;

  private MBeans() {}

  public static void register(Object bean, String name) throws JMException {
    ObjectName parsed = new ObjectName(name);
    if (server().isRegistered(parsed)) {
      throw new InstanceAlreadyExistsException(name);
    }
    change(parsed, true, () -> server().registerMBean(bean, parsed));
  }

  public static void unregister(String name) throws JMException {
    ObjectName parsed = new ObjectName(name);
    change(
        parsed,
        false,
        () -> {
          server().unregisterMBean(parsed);
          return parsed;
        });
  }

  public static MBeanServer server() {
    return ManagementFactory.getPlatformMBeanServer();
  }

  private static void change(ObjectName name, boolean registered, Callable<Object> call)
      throws JMException {
    FutureTask<Object> change = new FutureTask<>(call);
    DaemonThreads.named("JMX").newThread(change).start();
    boolean interrupted = false;
    try {
      do {
        try {
          change.get(LOOK_AGAIN_MILLIS, TimeUnit.MILLISECONDS);
          return;
        } catch (InterruptedException e) {
          interrupted = true;
        } catch (TimeoutException e) {
          // A listener may be what is slow.
        }
      } while (server().isRegistered(name) != registered);
    } catch (ExecutionException e) {
      if (server().isRegistered(name) != registered) {
        throw new MBeanException(e, String.valueOf(e.getCause()));
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
