package io.gracefulexit.background;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.PhaseTimeouts;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;

/** An idle connection, which is no work, is still open when the time for requests ends. */
class LateConnectionTest extends RealThreads {
  private final ExecutorService pool = endAfter(Executors.newFixedThreadPool(1));

  private void startWithAnIdleConnection(String... settings) {
    start(settings);
    Instance.of(exit).attach(new NeverDrained());
  }

  @Test
  void withNoWorkTheDrainIsClean() throws Exception {
    startWithAnIdleConnection("suicideTimeout=200ms");

    assertClean("cleanup");
  }

  @Test
  void threadThatCleanupInterruptsIsNamed() throws Exception {
    startWithAnIdleConnection("suicideTimeout=200ms");
    inCleanup = pool::shutdownNow;
    pool.execute(() -> work("export", FOR_GOOD));

    assertThat(lines(), drain().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(lines(), containsString("cut short in cleanup"));
  }

  @Test
  void trackedTaskIsNamed() throws Exception {
    startWithAnIdleConnection("suicideTimeout=200ms", "backgroundGrace=0");
    exit.track("mail", pool).execute(() -> work("mail", FOR_GOOD));

    assertThat(lines(), drain().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(lines(), containsString("a task of mail"));
  }

  @Test
  void frameworksTasksStillGetTheirOwnPhase() throws Exception {
    phases = new PhaseTimeouts(Duration.ofMillis(50), Duration.ofSeconds(20), false);
    startWithAnIdleConnection("suicideTimeout= ");
    exit.track("mail", pool).execute(() -> work("mail", 3 * A_WHILE));
    thread("export", () -> work("export", 6 * A_WHILE));

    assertClean("mail", "export", "cleanup");
  }

  private static final class NeverDrained implements Host {
    @Override
    public String name() {
      return "the server";
    }

    @Override
    public boolean isStarted() {
      return true;
    }

    @Override
    public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
      return new CompletableFuture<>();
    }

    @Override
    public List<InFlight> requests() {
      return List.of();
    }

    @Override
    public List<String> otherWork() {
      return List.of();
    }

    @Override
    public void cut() {}

    @Override
    public CompletableFuture<?> stop() {
      return CompletableFuture.completedFuture(null);
    }
  }
}
