package io.gracefulexit.membership;

import static io.gracefulexit.execution.Steps.each;

import io.gracefulexit.execution.SerialExecutor;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.metrics.Meter;
import io.gracefulexit.text.Json;
import io.gracefulexit.text.Printable;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

/** What the admin port shows of the process, for a framework that shows it in ways of its own. */
public final class Monitor {
  private final Membership membership;
  private final List<Runnable> atStandby = new CopyOnWriteArrayList<>();
  private final List<Runnable> atReport = new CopyOnWriteArrayList<>();

  Monitor(Membership membership) {
    this.membership = membership;
  }

  public List<Meter> metrics() {
    return membership.current().leader.metrics();
  }

  /** The fields of the status JSON, as maps, lists, strings, numbers and booleans. */
  public Map<?, ?> status() {
    return Json.fieldsOf(membership.current().leader.status());
  }

  /** Runs the action after each standby and each resume, in order, on a thread of the library's. */
  public void whenStandbyChanges(Runnable action) {
    atStandby.add(action);
  }

  /**
   * Runs the action beside the callback, when the metrics have the drain's outcome. The exit waits
   * for the action while there is time, but the action has no bearing on the exit code.
   */
  public void whenReported(Runnable action) {
    atReport.add(action);
  }

  void standbyChanged(SerialExecutor inOrder) {
    atStandby.forEach(action -> inOrder.add(() -> run(action)));
  }

  CompletableFuture<?> reported() {
    Steps unlisted = new Steps(membership.process);
    return each(
        atReport,
        action -> unlisted.run("last metrics", Steps.Listed.IF_FAILED, () -> run(action)));
  }

  private void run(Runnable action) {
    try {
      action.run();
    } catch (RuntimeException | LinkageError e) {
      membership.log.warn("The framework's monitoring failed: " + Printable.of(e.toString()));
    }
  }
}
