package io.gracefulexit.threads;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.management.JMException;
import javax.management.ObjectName;

/** Lists the JVM's threads with their stacks. Virtual threads are included from Java 21 on. */
public final class LiveThreads {
  private static final String HEAD = "#(\\d+) \"(.*)\" virtual.*";
  private static final String FRAME =
      "\\s+(?:at )?(?:\\S*/)?([^/\\s]+)\\.([^.\\s]+)\\(([^:)]*)(?::(\\d+))?\\)";

  private LiveThreads() {}

  public static List<ThreadStack> all() {
    List<ThreadStack> threads = new ArrayList<>();
    Thread.getAllStackTraces().forEach((thread, frames) -> threads.add(of(thread, frames)));
    if (Runtime.version().feature() >= 21
        && threads.stream().anyMatch(LiveThreads::servesVirtualThreads)) {
      threads.addAll(virtual());
    }
    return threads;
  }

  public static ThreadStack of(Thread thread) {
    return of(thread, thread.getStackTrace());
  }

  private static ThreadStack of(Thread thread, StackTraceElement[] stack) {
    List<StackTraceElement> frames = List.of(stack);
    Thread.State state = thread.getState();
    boolean runnable = state == Thread.State.RUNNABLE || state == Thread.State.BLOCKED;
    return new ThreadStack(
        thread.getId(),
        thread.getName(),
        thread,
        frames,
        state == Thread.State.WAITING && isUntimed(frames),
        runnable && (frames.isEmpty() ? !isOfTheJvm(thread) : !awaitsInput(frames.get(0))));
  }

  /** Such a thread never has a frame. Any other thread has none until it begins to run. */
  private static boolean isOfTheJvm(Thread thread) {
    ThreadGroup group = thread.getThreadGroup();
    return group == null || group.getParent() == null || thread.getName().equals("DestroyJavaVM");
  }

  /** The JVM calls a thread runnable while it is in native code, also if it waits there. */
  private static boolean awaitsInput(StackTraceElement top) {
    String type = top.getClassName();
    boolean loadsClasses =
        type.startsWith("java.util.")
            || type.startsWith("jdk.internal.")
            || type.startsWith("java.io.RandomAccessFile")
            || (type.startsWith("java.lang.") && !top.getMethodName().startsWith("wait"));
    return top.isNativeMethod() && !loadsClasses;
  }

  /** A JVM that has none of these has no virtual thread that works or could wake by itself. */
  private static boolean servesVirtualThreads(ThreadStack stack) {
    return stack.name().startsWith("VirtualThread-")
        || stack.name().endsWith("Poller")
        || stack.isIn("jdk.internal.vm.Continuation", "run")
        || stack.isIn("DelayScheduler", "run");
  }

  private static List<ThreadStack> virtual() {
    try {
      Path directory = Files.createTempDirectory("graceful-exit");
      Path dump = directory.resolve("threads");
      try {
        ManagementFactory.getPlatformMBeanServer()
            .invoke(
                new ObjectName("com.sun.management:type=HotSpotDiagnostic"),
                "dumpThreads",
                new Object[] {dump.toAbsolutePath().toString(), "TEXT_PLAIN"},
                new String[] {String.class.getName(), String.class.getName()});
        return parse(new String(Files.readAllBytes(dump), UTF_8));
      } finally {
        Files.deleteIfExists(dump);
        Files.delete(directory);
      }
    } catch (IOException | JMException | RuntimeException notShown) {
      return List.of();
    }
  }

  /** Reads the virtual threads from a dump, in which an empty line ends each thread. */
  static List<ThreadStack> parse(String dump) {
    List<ThreadStack> threads = new ArrayList<>();
    Pattern heads = Pattern.compile(HEAD);
    Pattern places = Pattern.compile(FRAME);
    for (String block : dump.split("\\R\\R", -1)) {
      List<String> lines = block.strip().lines().toList();
      Matcher head = heads.matcher(lines.isEmpty() ? "" : lines.get(0));
      if (head.matches()) {
        List<StackTraceElement> frames =
            lines.stream()
                .map(places::matcher)
                .filter(Matcher::matches)
                .map(LiveThreads::frame)
                .toList();
        boolean parked = indexOfPark(frames) >= 0;
        threads.add(
            new ThreadStack(
                Long.parseLong(head.group(1)),
                head.group(2),
                null,
                frames,
                (parked && isUntimed(frames)) || lines.get(0).contains("virtual WAITING"),
                frames.isEmpty() || !frames.get(0).getClassName().endsWith(".VirtualThread")));
      }
    }
    return threads;
  }

  private static StackTraceElement frame(Matcher line) {
    int number = line.group(4) == null ? -1 : Integer.parseInt(line.group(4));
    return new StackTraceElement(line.group(1), line.group(2), line.group(3), number);
  }

  /** The state is read a moment after the stack, so the stack must agree with it. */
  private static boolean isUntimed(List<StackTraceElement> frames) {
    int park = indexOfPark(frames);
    return park >= 0
        ? frames.get(park).getMethodName().equals("park")
        : !frames.isEmpty() && frames.get(0).getMethodName().startsWith("wait");
  }

  private static int indexOfPark(List<StackTraceElement> frames) {
    for (int i = 0; i < frames.size(); i++) {
      if (frames.get(i).getClassName().equals("java.util.concurrent.locks.LockSupport")) {
        return i;
      }
    }
    return -1;
  }
}
