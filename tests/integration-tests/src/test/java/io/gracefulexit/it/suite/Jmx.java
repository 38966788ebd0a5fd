package io.gracefulexit.it.suite;

import io.gracefulexit.GracefulExitMXBean;
import java.lang.management.ManagementFactory;
import java.util.Set;
import javax.management.JMX;
import javax.management.MalformedObjectNameException;
import javax.management.ObjectName;

/** This JVM's drain, as JMX shows it. */
public final class Jmx {
  private Jmx() {}

  public static GracefulExitMXBean bean() throws MalformedObjectNameException {
    return JMX.newMXBeanProxy(
        ManagementFactory.getPlatformMBeanServer(),
        new ObjectName("io.gracefulexit:type=GracefulExit"),
        GracefulExitMXBean.class);
  }

  public static Set<ObjectName> names() throws MalformedObjectNameException {
    return ManagementFactory.getPlatformMBeanServer()
        .queryNames(new ObjectName("io.gracefulexit*:*"), null);
  }
}
