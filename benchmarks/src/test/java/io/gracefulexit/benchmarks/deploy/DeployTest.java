package io.gracefulexit.benchmarks.deploy;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThanOrEqualTo;

import io.gracefulexit.benchmarks.load.Load;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("programs")
class DeployTest {
  /** Three restarts reach both servers, and the third is in light traffic. */
  @ParameterizedTest
  @CsvSource({
    "MODULE, HAPROXY, DELAYED",
    "MODULE, NGINX, NAMESPACE",
    "LISTENER, HAPROXY, NAMESPACE",
    "LISTENER, NGINX, LOOPBACK",
    "STARTER_TOMCAT, HAPROXY, NAMESPACE",
    "STARTER_JETTY, NGINX, NAMESPACE",
    "AGENT_TOMCAT, NGINX, NAMESPACE",
    "FILTER, HAPROXY, NAMESPACE"
  })
  void rollingDeployLosesNothing(Server server, Proxy proxy, Network network) throws Exception {
    Results.Row run = run(new RollingDeploy(server, proxy, network, 0), 3);

    assertKeptThePromise(run);
    assertThat(run.toString(), run.tally().failed(), is(0));
  }

  @Test
  void ledgerShowsWhatPlainJettyCuts() throws Exception {
    Results.Row run = run(new RollingDeploy(Server.PLAIN, Proxy.HAPROXY, Network.NAMESPACE, 0), 2);

    assertThat(run.toString(), run.tally().unanswered(), greaterThan(0));
    assertThat(run.toString(), run.tally().ranTwice(), is(0));
  }

  @Test
  void handoverOnOnePortLosesOnlyWhatTheKernelResets() throws Exception {
    Results.Row run = new Handover(Server.MODULE).run(3);

    assertKeptThePromise(run);
    // A close can reset one connection of each client. A port that refused would fail hundreds.
    int gap = Handover.kernelMigrates() ? 0 : run.restarts() * Load.STORM_CLIENTS;
    assertThat(run.toString(), run.tally().failed(), lessThanOrEqualTo(gap));
  }

  private static void assertKeptThePromise(Results.Row run) {
    assertThat(run.toString(), run.tally().requests(), greaterThan(100));
    assertThat(run.toString(), run.tally().unanswered(), is(0));
    assertThat(run.toString(), run.tally().ranTwice(), is(0));
    assertThat(run.toString(), run.nonzeroExits(), is(0));
  }

  private static Results.Row run(RollingDeploy deploy, int restarts) throws Exception {
    List<Results.Row> batches = new ArrayList<>();
    deploy.run(restarts, batches::add);
    return batches.stream().reduce(Results.Row::plus).orElseThrow();
  }
}
