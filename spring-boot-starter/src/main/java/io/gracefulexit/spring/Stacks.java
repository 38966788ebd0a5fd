package io.gracefulexit.spring;

import java.util.Arrays;

/** Tells what a thread is doing, where Spring has no event or argument that says so. */
final class Stacks {
  private Stacks() {}

  /**
   * @param type the end of the class's name, since Spring Boot moves classes between packages
   */
  static boolean isInside(Thread thread, String type, String method) {
    return Arrays.stream(thread.getStackTrace())
        .anyMatch(
            frame -> frame.getClassName().endsWith(type) && frame.getMethodName().equals(method));
  }
}
