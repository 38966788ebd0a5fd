package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.greaterThanOrEqualTo;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.app.ForwardingServlet;
import io.gracefulexit.it.app.WorkServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.SlowReader;
import io.gracefulexit.it.example.SampleWork;
import io.gracefulexit.it.process.EeServer;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The filter and the sample on a Jakarta EE server. */
@Tag("long")
abstract class EeServerSuite extends FilterProcessSuite {
  private static final int MEGABYTE = 1_000_000;

  private final EeServer kind;
  private final int chosenPort = Build.freePort();

  EeServerSuite(EeServer kind) {
    this.kind = kind;
  }

  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    war.filter(options).writeTo(directory.resolve("shop"));
    return kind.command(directory, directory.resolve("shop"), chosenPort);
  }

  @Override
  protected int awaitPort() throws IOException {
    kind.awaitStart(server);
    return chosenPort;
  }

  /**
   * The bodies and lengths of a short text, and of a forward with text written after it. WildFly
   * and Payara send a forward's answer in chunks.
   */
  List<String> answersBehindAWrapper() {
    return List.of("short 5", "first null");
  }

  @Test
  void sampleFinishesEveryKindOfWork() throws Exception {
    Path sample = directory.resolve("shop.war");
    Files.copy(Build.artifact("war-example", "graceful-exit-example", ".war"), sample);
    ProcessBuilder command = kind.command(directory, sample, chosenPort);
    int admin = Build.freePort();
    command.environment().put("GRACEFUL_EXIT_ADMIN_PORT", "" + admin);
    start(command);

    SampleWork.assertFinishedAtSigterm(server, port, "", admin);
    assertExit(0, "Committed order", "clean, exit code 0", "cleanup: resource pool");
  }

  @Test
  void signalBeforeTheFirstRequestDrains() throws Exception {
    start();
    server.signal("TERM");

    assertExit(0, "DRAINING (SIGTERM)", "clean, exit code 0", "app: destroyed");
  }

  @Test
  void misspeltOptionFailsTheDeployment() throws Exception {
    start("suicideTimout=5s");

    assertThat(server.output(), containsString("Did you mean suicideTimeout?"));
    assertThat(server.output(), not(containsString("SERVING")));
    assertThat(server.matches("(" + kind.failedDeployment + ")"), not(empty()));
    assertThat(RawClient.fetch(port, "/quick?id=a").status(), greaterThanOrEqualTo(404));
  }

  @Test
  void forwardsHoldNothingUpAndALargeResponseReachesASlowReader() throws Exception {
    war.servletAt("/app/*")
        .servlet(ForwardingServlet.class, "/forward")
        .servlet(ForwardingServlet.class, "/first", "text=first")
        .servlet(WorkServlet.class, "/work/*");
    start();
    assertThat(RawClient.fetch(port, "/forward?to=/missing.html").status(), is(404));
    assertThat(RawClient.fetch(port, "/forward?to=/app/nothing&id=a").status(), is(404));
    assertThat(RawClient.fetch(port, "/forward?to=/app/throw&id=b&ms=1").status(), is(500));
    List<String> answers = new ArrayList<>();
    for (String query : List.of("text=short", "text=late&to=/first")) {
      RawResponse response = RawClient.fetch(port, "/forward?" + query);
      answers.add(response.text() + " " + response.header("Content-Length"));
    }
    assertThat(answers, is(answersBehindAWrapper()));

    RawClient client =
        closeAfter(SlowReader.connect(new InetSocketAddress("127.0.0.1", port), MEGABYTE));
    RawResponse head = client.get("/work/download?id=a&bytes=" + 8 * MEGABYTE).readHead();
    server.signal("TERM");

    assertThat(client.readBody(head).body().length, is(8 * MEGABYTE));
    assertExit(0, "clean, exit code 0");
  }
}
