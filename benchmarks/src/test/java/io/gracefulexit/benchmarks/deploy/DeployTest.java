package io.gracefulexit.benchmarks.deploy;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThanOrEqualTo;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("programs")
class DeployTest {
  /** Three restarts reach both servers, and the third is in light traffic. */
  @ParameterizedTest
  @CsvSource({
    "MODULE, HAPROXY",
    "MODULE, NGINX",
    "LISTENER, HAPROXY",
    "LISTENER, NGINX",
    "FILTER, HAPROXY"
  })
  void rollingDeployLosesNothing(Server server, Proxy proxy) throws Exception {
    Results.Row run = new RollingDeploy(server, proxy, false).run(3);

    assertKeptThePromise(run);
    assertThat(run.toString(), run.failed(), is(0));
  }

  @Test
  void ledgerShowsWhatPlainJettyCuts() throws Exception {
    Results.Row run = new RollingDeploy(Server.PLAIN, Proxy.HAPROXY, false).run(2);

    assertThat(run.toString(), run.unanswered(), greaterThan(0));
    assertThat(run.toString(), run.ranTwice(), is(0));
  }

  @Test
  void handoverOnOnePortLosesOnlyWhatTheKernelResets() throws Exception {
    Results.Row run = new Handover(Server.MODULE).run(3);

    assertKeptThePromise(run);
    // A close can reset one connection of each client. A port that refused would fail hundreds.
    int gap = Handover.kernelMigrates() ? 0 : run.restarts() * Load.STORM_CLIENTS;
    assertThat(run.toString(), run.failed(), lessThanOrEqualTo(gap));
  }

  private static void assertKeptThePromise(Results.Row run) {
    assertThat(run.toString(), run.requests(), greaterThan(100));
    assertThat(run.toString(), run.unanswered(), is(0));
    assertThat(run.toString(), run.ranTwice(), is(0));
    assertThat(run.toString(), run.nonzeroExits(), is(0));
  }
}
