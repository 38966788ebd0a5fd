package io.gracefulexit.benchmarks.cost;

import java.util.List;
import java.util.regex.Pattern;

/**
 * How many of a profile's samples are the library's. A sample belongs to the innermost Java frame
 * that is not the JDK's, so the library is charged for what the JDK and the kernel do for it, and
 * not for the server's code that it passes a request on to.
 *
 * @param samples all but those of the JIT compiler, whose work ends in time
 */
record CpuShare(long samples, long inLibrary) {
  /** A Java frame has a slash in its class's name. A native library's path begins with one. */
  private static final Pattern OWNER = Pattern.compile("(?!java/|jdk/|sun/)[a-z]+/.*");

  /** Takes stacks in the collapsed format: frames from the outermost on, a space, and a count. */
  static CpuShare of(List<String> stacks) {
    long samples = 0;
    long inLibrary = 0;
    for (String stack : stacks) {
      if (!stack.contains("CompileBroker::")) {
        long count = Long.parseLong(stack.substring(stack.lastIndexOf(' ') + 1));
        samples += count;
        inLibrary += isLibrarys(stack.split(";", -1)) ? count : 0;
      }
    }
    return new CpuShare(samples, inLibrary);
  }

  private static boolean isLibrarys(String[] frames) {
    for (int i = frames.length - 1; i >= 0; i--) {
      if (OWNER.matcher(frames[i]).matches()) {
        return frames[i].startsWith("io/gracefulexit/")
            && !frames[i].startsWith("io/gracefulexit/benchmarks/");
      }
    }
    return false;
  }

  double percent() {
    return 100.0 * inLibrary / samples;
  }

  /** Half the width of the 95% interval that the sampling alone causes, in percentage points. */
  double error() {
    return 196 * Math.sqrt((double) inLibrary) / samples;
  }
}
