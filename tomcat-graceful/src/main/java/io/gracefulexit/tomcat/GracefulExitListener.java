package io.gracefulexit.tomcat;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Options;
import io.gracefulexit.process.Jvm;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.catalina.LifecycleEvent;
import org.apache.catalina.LifecycleListener;
import org.apache.catalina.Server;
import org.apache.tomcat.util.digester.SetPropertiesRule;
import org.jspecify.annotations.Nullable;

/**
 * Drains a standalone Tomcat. Declare it once in {@code server.xml}, as a {@code Listener} directly
 * inside {@code Server}. Its attributes are the options. Each application gets an instance of its
 * own, which ends when the application is undeployed. Only Tomcat calls the methods of this class.
 *
 * @since 1.1.0
 */
public final class GracefulExitListener implements LifecycleListener, SetPropertiesRule.Listener {
  private final Map<String, String> options = new LinkedHashMap<>();

  @GuardedBy("this")
  private @Nullable ServerLifecycle lifecycle;

  /** Creates a listener with the default options. */
  public GracefulExitListener() {}

  /** Takes an attribute for which the listener has no setter, which is every attribute. */
  public boolean setProperty(String name, String value) {
    // Tomcat itself reads this attribute, which lets a server start without the listener's class.
    if (!name.equals("optional")) {
      options.put(name, value);
    }
    return true;
  }

  /**
   * Checks the options while {@code server.xml} is read. Only a failure at that time makes Tomcat
   * exit with a code other than 0.
   *
   * @throws IllegalArgumentException if an option is bad or unknown
   * @throws IllegalStateException if this Tomcat is older than 10.1
   */
  @Override
  public void endSetPropertiesRule() {
    lifecycle();
  }

  @Override
  public void lifecycleEvent(LifecycleEvent event) {
    if (!(event.getLifecycle() instanceof Server server)) {
      throw new IllegalStateException(
          "graceful-exit: put the GracefulExitListener directly inside <Server>, and not in "
              + event.getLifecycle());
    }
    ServerLifecycle.refuseSecond(server, 1);
    lifecycle().lifecycleEvent(event);
  }

  private synchronized ServerLifecycle lifecycle() {
    if (lifecycle == null) {
      SupportedTomcat.check();
      lifecycle =
          new ServerLifecycle(new Instance(Options.read("", options), Jvm.ofServer(), null), true);
    }
    return lifecycle;
  }
}
