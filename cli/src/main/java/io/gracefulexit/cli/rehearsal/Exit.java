package io.gracefulexit.cli.rehearsal;

import io.gracefulexit.cli.process.ProcessorWait;
import io.gracefulexit.cli.time.Moment;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How the processes ended.
 *
 * @param programs what ran at the signal, beginning with the command's own process
 * @param delivered when SIGTERM had certainly been sent
 * @param ended when the command's own process ended, or its grace period did
 * @param code null if the grace period ended first
 * @param killed when what was left got SIGKILL. It has not happened if nothing was left.
 * @param children the other processes that were left then
 * @param reacted whether the server had shown by then that it knew of the signal
 * @param portOpen whether the port was still open then
 */
record Exit(
    List<String> programs,
    Moment delivered,
    Moment ended,
    @Nullable Integer code,
    Moment killed,
    List<String> children,
    boolean reacted,
    boolean portOpen,
    ProcessorWait processorWait) {

  boolean overran() {
    return code == null;
  }

  /** Whether this had not ended by itself when the processes were killed. */
  boolean cut(Moment end) {
    return killed.isBefore(end);
  }
}
