package io.gracefulexit.jetty;

import java.util.Arrays;
import org.slf4j.LoggerFactory;

/**
 * Warns of a {@code start.jar} that has forked the server. That launcher answers a signal by
 * passing it on and exiting at once, and a container or a service manager then kills the server.
 */
final class ForkedStart {
  private ForkedStart() {}

  static void warnIfSo() {
    // A server inside start.jar's own JVM has another main class.
    if (System.getProperty("sun.java.command", "").contains(".xml.XmlConfiguration")
        && ProcessHandle.current().parent().filter(ForkedStart::isStartJar).isPresent()) {
      LoggerFactory.getLogger("io.gracefulexit")
          .warn(
              "graceful-exit: start.jar has forked this JVM, and on a signal it will exit without waiting for the drain. Start the server with: eval \"exec $(java -jar start.jar --dry-run)\"");
    }
  }

  private static boolean isStartJar(ProcessHandle process) {
    ProcessHandle.Info info = process.info();
    return info.command().orElse("").endsWith("java")
        && Arrays.stream(info.arguments().orElse(new String[0]))
            .anyMatch(each -> each.endsWith("start.jar") || each.endsWith("jetty.start.Main"));
  }
}
