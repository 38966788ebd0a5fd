package io.gracefulexit.it.framework;

import org.jspecify.annotations.Nullable;

/** What a request does in both applications. */
final class Work {
  private Work() {}

  static String run(@Nullable String millis) throws InterruptedException {
    System.out.println("app: request began");
    Thread.sleep(millis == null ? 0 : Long.parseLong(millis));
    System.out.println("app: request ended");
    return "done";
  }
}
