package io.gracefulexit.agent.install;

import java.util.Collection;

/** Tells whether someone else has the say over a server's stop. */
final class Owners {
  private Owners() {}

  /** Whether any of the objects has a class in this package or below, in whatever class loader. */
  static boolean anyIsFrom(String packagePrefix, Collection<?> objects) {
    for (Object each : objects) {
      if (each.getClass().getName().startsWith(packagePrefix)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Whether Spring Boot is starting this server. The starter then decides, also if it stands aside.
   * Nothing on a server shows that Spring Boot has made it, so the caller is looked for.
   */
  static boolean isStartedBySpringBoot() {
    for (StackTraceElement frame : new Throwable().getStackTrace()) {
      String caller = frame.getClassName();
      if (caller.startsWith("org.springframework.boot.") && caller.endsWith("WebServer")) {
        return true;
      }
    }
    return false;
  }
}
