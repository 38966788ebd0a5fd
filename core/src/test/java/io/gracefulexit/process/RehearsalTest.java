package io.gracefulexit.process;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class RehearsalTest {
  @Test
  void runsAWholeDrainOnTheCallersThread() {
    CompletableFuture<Report> report = Rehearsal.run();

    assertThat(report.isDone(), is(true));
    assertThat(report.join().outcome(), is(Report.Outcome.CLEAN));
    assertThat(report.join().phaseTimes().keySet(), contains(Phase.DRAINING, Phase.CLEANING_UP));
  }
}
