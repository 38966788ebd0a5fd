package io.gracefulexit.it.suite;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.PooledClient;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.testkit.ServerProcess;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the promise means for a real process with a real signal. Each distribution inherits it. */
public abstract class ProcessSuite extends ProcessFixture {
  @Test
  void sigtermUnderLoadLosesNoRequestAndExitsWithZero() throws Exception {
    start();

    assertSigtermUnderLoadLosesNothing();
  }

  @Test
  void stuckRequestGivesOneAtTheDeadlineAndIsNamedWithItsStack() throws Exception {
    start("suicideTimeout=4s");
    inFlight("/blocking?card=secret&id=stuck");

    server.signal("TERM");

    assertExit(
        1,
        "Still waiting for 1 request (GET /blocking",
        "timed out, exit code 1",
        "straggler: GET /blocking",
        "TestServlet.service");
    assertThat(server.matches("graceful-exit: .*(secret)"), is(empty()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"hang", "exit"})
  void destroyThatNeverReturnsStillExitsWithOne(String destroy) throws Exception {
    war.servletParam("destroy=" + destroy);
    start("cleanupTimeout=3s");

    server.signal("TERM");

    assertExit(1, "app: destroyed");
  }

  @Test
  void secondSignalExitsAtOnceButAnEchoOfTheFirstDoesNot() throws Exception {
    start();
    inFlight("/blocking?id=stuck");
    ServerProcess.run(
        new ProcessBuilder(
                "sh",
                "-c",
                "kill -s TERM $0; sleep 0.05; kill -s TERM $0",
                "" + server.handle().pid())
            .directory(directory.toFile()));
    server.awaitOutput("Still waiting");

    server.signal("TERM");

    assertExit(1, "A second signal", "forced, exit code 1", "straggler: GET /blocking");
  }

  @Test
  void applicationsOwnHookRunsAfterTheDrain() throws Exception {
    war.servletParam("hook=true");
    start();
    RawClient upload = unfinishedUpload();

    server.signal("TERM");

    finishDuringTheDrain(upload);
    assertExit(0, "clean, exit code 0", "app: hook");
  }

  @Test
  void delayLastsWhileTrafficComesAndEndsWhenOnlyProbesDo() throws Exception {
    ProcessBuilder command = command("drainDelay=60s", "quietPeriod=2s", "readinessPath=/ready");
    command.environment().put("KUBERNETES_SERVICE_HOST", "127.0.0.1");
    command.environment().put("GRACEFUL_EXIT_REPORT_FILE", "none");
    command.environment().put("GRACEFUL_EXIT_SUICIDE_TIMEOUT", "70s");
    start(command);
    server.awaitOutput("terminationGracePeriodSeconds .* at least 81");
    assertThat(RawClient.fetch(port, "/ready").status(), is(200));
    assertThat(RawClient.fetch(port, "/quick?id=warm").status(), is(200));
    server.signal("TERM");
    server.awaitOutput("DELAYING");

    for (int i = 0; i < 20; i++) {
      assertThat(
          RawClient.fetch(port, "/quick?id=" + i).summary(), is("200 done " + i + ", close"));
      assertThat(RawClient.fetch(port, "/ready").status(), is(503));
      Thread.sleep(200);
    }
    assertThat(server.output(), not(containsString("DRAINING")));
    await()
        .atMost(PROMPT)
        .ignoreExceptions()
        .until(
            () ->
                server.output().contains("DRAINING")
                    || RawClient.fetch(port, "/ready").status() != 503);

    assertExit(0, "DRAINING", "clean, exit code 0");
  }

  @Test
  void adminPortShowsAndStartsTheDrainAndAnswersWithTheReport() throws Exception {
    start("adminPort=0", "adminToken=s3cret");
    int admin = Integer.parseInt(server.awaitOutput("admin port: \\S+:(\\d+)").group(1));
    String token = "Authorization: Bearer s3cret";
    RawClient upload = unfinishedUpload();
    assertThat(RawClient.fetch(admin, "/ready").status(), is(200));
    assertThat(RawClient.fetch(admin, "/status").status(), is(401));

    assertThat(
        closeAfter(RawClient.connect(admin))
            .send(RawClient.head("POST", "/shutdown", token))
            .read()
            .status(),
        is(202));
    RawClient waiting =
        closeAfter(RawClient.connect(admin))
            .send(RawClient.head("POST", "/shutdown?wait=true", token));
    server.awaitOutput("DRAINING");

    assertThat(RawClient.fetch(admin, "/ready").status(), is(503));
    assertThat(
        RawClient.fetch(admin, "/status", token).text(),
        stringContainsInOrder("\"phase\":\"DRAINING\"", "\"inFlight\":1", "\"path\":\"/upload\""));
    finishDuringTheDrain(upload);
    assertThat(
        waiting.read().text(),
        stringContainsInOrder("POST /shutdown", "\"outcome\":\"CLEAN\"", "\"exitCode\":0"));
    assertExit(0, "clean, exit code 0");
    assertThat(server.output(), not(containsString("s3cret")));
  }

  /** It trusts a connection that it has used within 2 s, and does not send a POST again. */
  @Test
  @Tag("long")
  void apacheHttpClientIsServedAfterAPause() throws Exception {
    start();
    PooledClient client = PooledClient.apache();
    String url = "http://127.0.0.1:" + port + "/quick?id=";
    assertThat(client.post(url + "a"), is("done a"));
    server.signal("TERM");
    Thread.sleep(1600);

    assertThat(client.post(url + "b"), is("done b"));
    assertExit(0, "clean, exit code 0");
  }
}
