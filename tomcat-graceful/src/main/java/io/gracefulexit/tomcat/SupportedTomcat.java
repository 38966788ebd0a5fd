package io.gracefulexit.tomcat;

import org.apache.catalina.util.ServerInfo;
import org.apache.coyote.Request;

/** Fails the start, with one line, on a Tomcat where the listener could only do harm. */
final class SupportedTomcat {
  private SupportedTomcat() {}

  static void check() {
    try {
      // Administrators often hide the version, so a method that came with 10.1 stands for it.
      Request.class.getMethod("getProtocolRequestId");
    } catch (NoSuchMethodException tooOld) {
      throw new IllegalStateException(
          "graceful-exit: this is %s, and the oldest that works is Tomcat 10.1"
              .formatted(ServerInfo.getServerInfo()));
    }
  }
}
