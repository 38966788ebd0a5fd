package io.gracefulexit.admin;

import io.gracefulexit.GracefulExitMXBean;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.execution.Log;
import io.gracefulexit.membership.Control;
import io.gracefulexit.text.Json;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/** Shows the drain in JMX, and lets an operator start it there. */
public final class Jmx implements GracefulExitMXBean {
  private static final String NAME = "io.gracefulexit:type=GracefulExit";

  private final Control control;

  private Jmx(Control control) {
    this.control = control;
  }

  /**
   * Registers the bean, and returns what unregisters it. A drain works without JMX, so a failure of
   * either is only logged.
   */
  public static Runnable register(Control control, Log log) {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    try {
      ObjectName name =
          server.registerMBean(new Jmx(control), new ObjectName(NAME)).getObjectName();
      return () -> {
        try {
          server.unregisterMBean(name);
        } catch (JMException e) {
          log.warn("Can't unregister " + NAME + ": " + e);
        }
      };
    } catch (JMException e) {
      log.warn("Can't register " + NAME + ": " + e);
      return () -> {};
    }
  }

  @Override
  public String getPhase() {
    return control.status().phase().name();
  }

  @Override
  public boolean isReady() {
    return control.status().ready();
  }

  @Override
  public long getInFlight() {
    return control.status().inFlight();
  }

  @Override
  public long getTimeLeftMillis() {
    Duration left = control.status().timeLeft();
    return left == null ? -1 : left.toMillis();
  }

  @Override
  public String getStatus() {
    return Json.of(control.status());
  }

  @Override
  public void drain() {
    control.drain(Trigger.of("JMX", 0));
  }
}
