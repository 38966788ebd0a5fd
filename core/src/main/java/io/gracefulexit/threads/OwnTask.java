package io.gracefulexit.threads;

import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** A thread that has the application's own code on its stack, and what that code is waiting for. */
final class OwnTask {
  /** The methods in which a thread waits for its next job. */
  private static final Pattern NEXT_JOB =
      Pattern.compile("take.*|poll.*|receive.*|remove|wait|park|acquire.*|accept|select");

  private static final Pattern ONE_RESULT =
      Pattern.compile("Future|Latch|CompletionService|Sync(?!hronousQueue)");

  private final ThreadStack stack;
  private final OwnCode ownCode;

  /** The application's frames, the innermost first. */
  final List<StackTraceElement> frames;

  /** The method that the innermost of those has called, or that frame itself. */
  private final StackTraceElement callee;

  /**
   * @param frames not empty
   */
  OwnTask(ThreadStack stack, List<StackTraceElement> frames, OwnCode ownCode) {
    this.stack = stack;
    this.ownCode = ownCode;
    this.frames = frames;
    this.callee = calleeOf(frames.get(0));
  }

  static boolean awaitsJob(StackTraceElement frame) {
    return frame.getClassName().endsWith("ConditionObject")
        || (NEXT_JOB.matcher(frame.getMethodName()).matches()
            && !ONE_RESULT.matcher(frame.getClassName()).find());
  }

  /** Whether the thread waits where a loop would wait for its next job. */
  boolean awaitsJob() {
    // A library may spin while it polls.
    return stack.computing()
        ? calls("poll") && !OwnCode.isJdk(callee)
        : !callee.equals(frames.get(0)) && awaitsJob(callee);
  }

  /** Whether the thread is inside a queue's wait for an element, whoever wrote that queue. */
  boolean isInTakeOrPoll() {
    return stack.task().stream().anyMatch(each -> each.getMethodName().matches("take.*|poll.*"));
  }

  /** Whether other threads of this JVM hand the thread its jobs, as they may at any time. */
  boolean isAtQueue() {
    return OwnCode.isJdk(callee) && awaitsJob(callee);
  }

  boolean isTaking() {
    return isAtQueue() && calls("take.*|poll.*|remove");
  }

  boolean acceptsConnections() {
    return calls("accept|select")
        && OwnCode.isJdk(callee)
        && !callee.getClassName().contains(".stream.");
  }

  /** Whether the thread is blocked in a read of a socket or a pipe. A file never makes it wait. */
  boolean awaitsInput() {
    return calls("read.*")
        && !stack.computing()
        && stack.frames().stream()
            .anyMatch(each -> each.getClassName().matches(".*(Socket|Pipe).*"));
  }

  boolean isBlockedInLibrary() {
    return !stack.computing() && !OwnCode.isJdk(callee) && !callee.equals(frames.get(0));
  }

  /** Whether the thread only stays alive until something else ends, such as a server. */
  boolean awaitsTheEnd() {
    CodeShape shape = shapeOf(frames.get(0));
    List<Loop> loops = shape.loops();
    if (shape.waitsForWeeks()
        || readsConsole()
        || (!loops.isEmpty() && loops.get(0).end() == Loop.End.NEVER && onlySleeps())) {
      return true;
    } else if (calls("get") || callee.getClassName().matches(".*(Future|ForkJoinTask)")) {
      // Code that goes on after a future has been waiting for a result.
      return stack.untimed()
          && loops().isEmpty()
          && frames.stream().allMatch(each -> shapeOf(each).lastStep());
    }
    // A library's own wait for its end may have a timeout inside.
    return (stack.untimed() && calls("await.*|join|sync.*|blockUntil.*|waitFor.*|close|stop|exit"))
        || (isBlockedInLibrary() && calls("await|join|close|exit|p?subscribe|listen|watch|serve"));
  }

  /** Whether the thread sleeps in a loop that does nothing else, and so has no rounds. */
  boolean onlySleeps() {
    List<Loop> loops = loops();
    return calls("sleep.*") && !loops.isEmpty() && loops.stream().allMatch(Loop::onlyWaits);
  }

  /** The standard input has the same frames as a buffered file, so the code has to name it. */
  private boolean readsConsole() {
    return stack.frames().get(0).getClassName().equals("java.io.FileInputStream")
        && stack.isIn("BufferedInputStream", "read")
        && frames.stream()
            .anyMatch(
                each ->
                    ownCode.fileOf(stack, each).filter(ClassFile::usesStandardInput).isPresent());
  }

  /**
   * Whether the thread pauses for one of these loops: in the loop itself, or as the last step of a
   * method that the loop has called. Any other pause is part of a round.
   */
  boolean pausesFor(Predicate<Loop> isLasting) {
    if (!calls("sleep.*|park.*|await.*") || stack.untimed()) {
      return false;
    }
    for (StackTraceElement frame : frames) {
      CodeShape shape = shapeOf(frame);
      for (Loop loop : shape.loops()) {
        if (isLasting.test(loop) || !loop.onlyWaits()) {
          return isLasting.test(loop);
        }
      }
      if (!shape.lastStep()) {
        return false;
      }
    }
    return false;
  }

  /** The loops that the thread is in, the innermost first. */
  List<Loop> loops() {
    return frames.stream().flatMap(frame -> shapeOf(frame).loops().stream()).toList();
  }

  private CodeShape shapeOf(StackTraceElement frame) {
    return ownCode.shapeOf(stack, frame, calleeOf(frame).getMethodName());
  }

  private StackTraceElement calleeOf(StackTraceElement frame) {
    return stack.frames().get(Math.max(0, stack.frames().indexOf(frame) - 1));
  }

  private boolean calls(String methods) {
    return !callee.equals(frames.get(0)) && callee.getMethodName().matches(methods);
  }
}
