package io.gracefulexit.threads;

import io.gracefulexit.text.Printable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One thread at one moment.
 *
 * @param thread null for a virtual thread, which the JDK shows only as text
 * @param frames the innermost first
 * @param untimed whether the thread is parked with no timeout
 * @param computing whether the thread uses a processor or is about to, and waits for nothing else
 */
public record ThreadStack(
    long id,
    String name,
    @Nullable Thread thread,
    List<StackTraceElement> frames,
    boolean untimed,
    boolean computing) {
  private static final int MOST_FRAMES = 12;

  /**
   * Whether the thread is inside this method.
   *
   * @param type the end of the class's name
   */
  public boolean isIn(String type, String method) {
    return indexOf(frames, type, method) >= 0;
  }

  /** Whether the thread is the one that runs the program's {@code main}. */
  public boolean isMain() {
    // Spring Boot's DevTools call main again on a thread of this name.
    return name.equals("restartedMain")
        || (!frames.isEmpty() && frames.get(frames.size() - 1).getMethodName().equals("main"));
  }

  /** Whether the thread belongs to a pool or a timer, and runs one task after another. */
  public boolean isWorker() {
    return workerLoop(frames) >= 0;
  }

  /** Whether the thread is in one run of a task that will run again. */
  public boolean isRepeating() {
    return isIn("FutureTask", "runAndReset") || isIn("ReschedulingRunnable", "run");
  }

  /** The frames of the task that the thread runs. A worker that waits for a task has none. */
  public List<StackTraceElement> task() {
    return taskIn(frames);
  }

  /** The top of the stack, as a report shows it. */
  public List<String> top() {
    return frames.stream().limit(MOST_FRAMES).map(Object::toString).toList();
  }

  /** A virtual thread often has no name. */
  public String label() {
    return name.isEmpty() ? "#" + id : Printable.of(name);
  }

  static List<StackTraceElement> taskIn(List<StackTraceElement> frames) {
    int loop = workerLoop(frames);
    if (loop < 0) {
      return frames;
    }
    boolean idle =
        loop == 0
            || List.of("getTask", "awaitWork", "deactivate", "wait", "processWorkerExit")
                .contains(frames.get(loop - 1).getMethodName());
    return idle ? List.of() : frames.subList(0, loop);
  }

  private static int workerLoop(List<StackTraceElement> frames) {
    for (int i = 0; i < frames.size(); i++) {
      String type = frames.get(i).getClassName();
      String method = frames.get(i).getMethodName();
      if (method.equals("runWorker")
          ? type.endsWith(".ThreadPoolExecutor") || type.endsWith(".ForkJoinPool")
          : method.equals("mainLoop") && type.equals("java.util.TimerThread")) {
        return i;
      }
    }
    return -1;
  }

  private static int indexOf(List<StackTraceElement> frames, String type, String method) {
    for (int i = 0; i < frames.size(); i++) {
      if (frames.get(i).getMethodName().equals(method)
          && frames.get(i).getClassName().endsWith(type)) {
        return i;
      }
    }
    return -1;
  }
}
