package io.gracefulexit.threads;

import java.util.List;
import java.util.regex.Pattern;

/**
 * One instruction of a method.
 *
 * @param next the offsets at which the method can go on, unless an exception is thrown
 * @param member the name of the method that is called or of the field that is used, or empty
 * @param constant the long that is loaded, or 0
 */
record Instruction(
    int offset, int opcode, int line, List<Integer> next, String member, long constant) {
  /** These calls wait, only work out how long to wait, or unbox the result of a wait. */
  private static final Pattern IDLE =
      Pattern.compile(
          "sleep.*|wait|await.*|park.*|unlock|to(Nanos|Millis)|of[A-Z].*s|nanoTime|currentTimeMillis"
              + "|min|max|random|next(Int|Long)|currentThread|isInterrupted|interrupted|get"
              + "|(boolean|int|long)Value");

  boolean isCall() {
    return opcode >= 182 && opcode <= 185;
  }

  /** Whether this is a call that does more than wait. */
  boolean works() {
    return isCall() && !IDLE.matcher(member).matches();
  }

  boolean readsField() {
    return opcode == 178 || opcode == 180;
  }

  boolean writesField() {
    return opcode == 179 || opcode == 181;
  }

  boolean isThrow() {
    return opcode == 191;
  }

  /** Whether this jumps if a value is true, or if it is false. The JVM tests for zero so too. */
  boolean testsBoolean() {
    return opcode == 153 || opcode == 154;
  }

  boolean comparesObjects() {
    return opcode == 165 || opcode == 166;
  }

  boolean testsForNull() {
    return opcode == 198 || opcode == 199;
  }
}
