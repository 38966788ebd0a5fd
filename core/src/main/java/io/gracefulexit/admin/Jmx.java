package io.gracefulexit.admin;

import io.gracefulexit.GracefulExitMXBean;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.MBeans;
import io.gracefulexit.membership.Control;
import io.gracefulexit.text.Json;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import javax.management.JMException;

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
    try {
      MBeans.register(new Jmx(control), NAME);
      return () -> {
        try {
          MBeans.unregister(NAME);
        } catch (JMException | RuntimeException e) {
          log.warn("Can't unregister " + NAME + ": " + Printable.of(e.toString()));
        }
      };
    } catch (JMException | RuntimeException e) {
      log.warn("JMX won't show the drain. The cause: " + Printable.of(e.toString()));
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
  public boolean isStandby() {
    return control.status().standby();
  }

  @Override
  public void standby() {
    control.standby(true, "JMX");
  }

  @Override
  public void resume() {
    control.standby(false, "JMX");
  }

  @Override
  public void drain() {
    control.drain(Trigger.of("JMX", 0));
  }
}
