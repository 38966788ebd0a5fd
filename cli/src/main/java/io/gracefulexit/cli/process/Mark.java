package io.gracefulexit.cli.process;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.security.SecureRandom;

/**
 * A random number that a command and all its descendants inherit, by which Linux shows whose child
 * an orphan was.
 *
 * <p>The number is both a variable and the limit on file locks, which Linux no longer enforces. The
 * variable alone would miss a daemon that writes its title over its environment, as nginx does. The
 * limit alone would need {@code prlimit}.
 */
final class Mark {
  /** Not in the form GRACEFUL_EXIT_..., which a server with graceful-exit reads as an option. */
  private static final String VARIABLE = "SHUTDOWN_CHECK_ID";

  private final long number = new SecureRandom().nextLong(1L << 30, 1L << 31);

  /** Java can't set a child's limit, so the child inherits this JVM's. */
  Process start(ProcessBuilder command) throws IOException, InterruptedException {
    command.environment().put(VARIABLE, Long.toString(number));
    synchronized (Mark.class) {
      limitThisJvm();
      return command.start();
    }
  }

  boolean isOn(ProcessHandle process) {
    return Proc.hasVariable(process, VARIABLE + "=" + number)
        || Proc.hasFileLockLimit(process, number);
  }

  private void limitThisJvm() throws InterruptedException {
    try {
      new ProcessBuilder(
              "prlimit", "--pid=" + ProcessHandle.current().pid(), "--locks=" + number + ":")
          .redirectErrorStream(true)
          .redirectOutput(Redirect.DISCARD)
          .start()
          .waitFor();
    } catch (IOException noPrlimit) {
      // The variable still marks most processes.
    }
  }
}
