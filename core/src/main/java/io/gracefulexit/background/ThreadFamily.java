package io.gracefulexit.background;

import io.gracefulexit.threads.ThreadStack;

/** The threads that one factory makes, whose names differ only in the number at their end. */
public final class ThreadFamily {
  private final String stem;

  public ThreadFamily(String oneName) {
    this.stem = stemOf(oneName);
  }

  public boolean has(ThreadStack stack) {
    return stemOf(stack.name()).equals(stem);
  }

  private static String stemOf(String name) {
    int end = name.length();
    while (end > 0 && Character.isDigit(name.charAt(end - 1))) {
      end--;
    }
    return name.substring(0, end);
  }
}
