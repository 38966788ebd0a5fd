package io.gracefulexit.cli.process;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.cli.time.Moment;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The command, and every process that it starts. All of them are killed when this object is closed,
 * or else when this JVM ends, and no other process is ever signalled.
 */
public final class ProcessTree implements AutoCloseable {
  private static final Duration KILL_LIMIT = Duration.ofSeconds(10);

  private final Mark mark = new Mark();
  private final Moment exited = new Moment();
  private final Thread killAtExit = new Thread(this::abort);

  private final Set<ProcessHandle> earlier =
      ProcessHandle.allProcesses().collect(Collectors.toSet());

  /** An orphan is adopted by one of these: init, or another ancestor that has asked for orphans. */
  private final Set<ProcessHandle> ancestors =
      Stream.iterate(
              ProcessHandle.current().parent(),
              Optional::isPresent,
              ancestor -> ancestor.flatMap(ProcessHandle::parent))
          .map(Optional::orElseThrow)
          .collect(Collectors.toSet());

  /** A handle is not fooled by a reused process id. */
  @GuardedBy("this")
  private final Set<ProcessHandle> members = new LinkedHashSet<>();

  @GuardedBy("this")
  private @Nullable Process root;

  private volatile boolean aborted;

  public synchronized void start(List<String> command, Path log)
      throws IOException, InterruptedException {
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectInput(new File("/dev/null"))
            .redirectErrorStream(true)
            .redirectOutput(log.toFile());
    // The hook comes first and takes this lock, so Ctrl-C can't fall between it and the start.
    Runtime.getRuntime().addShutdownHook(killAtExit);
    Process started = mark.start(builder);
    root = started;
    members.add(started.toHandle());
    started.onExit().thenRun(exited::mark);
  }

  /** When the command's own process ended. */
  public Moment exited() {
    return exited;
  }

  public int exitCode() {
    return root().exitValue();
  }

  /** Whether this JVM is ending, as after Ctrl-C, and has killed the processes for that reason. */
  public boolean isAborted() {
    return aborted;
  }

  /** Sends SIGTERM to the command's own process alone, as a platform does. */
  public void terminate() {
    root().toHandle().destroy();
  }

  /** The program that the command's own process now runs. */
  public String rootName() {
    return name(root().toHandle());
  }

  public static String name(ProcessHandle process) {
    String command = process.info().command().orElse("process");
    return command.substring(command.lastIndexOf('/') + 1);
  }

  /** Looks for new members, and returns all that run. Callers do so often. */
  public synchronized List<ProcessHandle> running() {
    members.addAll(ProcessHandle.allProcesses().filter(this::isOurs).toList());
    members.removeIf(process -> !process.isAlive() || Proc.isZombie(process));
    return List.copyOf(members);
  }

  /** The members that run, without the command's own process. */
  public List<ProcessHandle> children() {
    return running().stream().filter(process -> process.pid() != root().pid()).toList();
  }

  /** Sends SIGKILL to every member, and waits until all are gone. */
  public void kill() {
    Moment began = Moment.now();
    for (List<ProcessHandle> left = running();
        !left.isEmpty() && began.age().compareTo(KILL_LIMIT) < 0;
        left = running()) {
      left.forEach(ProcessHandle::destroyForcibly);
      LockSupport.parkNanos(Duration.ofMillis(10).toNanos());
    }
  }

  @Override
  public void close() {
    kill();
    try {
      Runtime.getRuntime().removeShutdownHook(killAtExit);
    } catch (IllegalStateException jvmIsEnding) {
      aborted = true;
    }
  }

  /** If a parent ended between two looks, only the inherited mark shows whose child it was. */
  private synchronized boolean isOurs(ProcessHandle process) {
    if (members.contains(process)) {
      return true;
    }
    if (earlier.contains(process)) {
      return false;
    }
    ProcessHandle parent = process.parent().orElse(null);
    if (parent == null || parent.pid() == 1 || ancestors.contains(parent)) {
      return mark.isOn(process);
    }
    return isOurs(parent);
  }

  private synchronized Process root() {
    return Objects.requireNonNull(root);
  }

  private void abort() {
    aborted = true;
    kill();
  }
}
