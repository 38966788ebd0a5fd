package io.gracefulexit.it.suite;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.client.PostingClients;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A real server for each test, with {@link #war} at its root, and the clients that talk to it. */
@Execution(ExecutionMode.CONCURRENT)
public abstract class ProcessFixture {
  /** Tells an exit that is prompt from one that slept out the default deadline. */
  protected static final Duration PROMPT = Duration.ofSeconds(20);

  @TempDir protected Path directory;
  protected final TestWar war = new TestWar();
  protected ServerProcess server;
  protected int port;

  private final List<RawClient> clients = new ArrayList<>();

  /** Sets a server up with {@link #war} at the root, and options as "name=value". */
  protected abstract ProcessBuilder command(String... options) throws Exception;

  /** Waits until {@link #server} serves the application, and returns its port. */
  protected abstract int awaitPort() throws Exception;

  protected final void start(String... options) throws Exception {
    start(command(options));
  }

  protected final void start(ProcessBuilder command) throws Exception {
    server = ServerProcess.start(command);
    port = awaitPort();
  }

  protected final RawClient connect() throws IOException {
    return closeAfter(RawClient.connect(port));
  }

  protected final RawClient closeAfter(RawClient client) {
    clients.add(client);
    return client;
  }

  /** The target must end in its id. */
  protected final RawClient inFlight(String target) throws IOException {
    RawClient client = connect().get(target);
    server.awaitOutput("app: started " + target.substring(target.lastIndexOf('=') + 1) + "\n");
    return client;
  }

  /** An upload that is in flight until the client sends one more byte. */
  protected final RawClient unfinishedUpload() throws IOException {
    RawClient client =
        connect().send(RawClient.head("POST", "/upload?id=upload", "Content-Length: 2") + "1");
    server.awaitOutput("app: started upload\n");
    return client;
  }

  protected final void finishDuringTheDrain(RawClient upload) throws Exception {
    server.awaitOutput("DRAINING");
    Thread.sleep(1500);
    assertThat(upload.send("2").read().summary(), is("200 read 2, close"));
  }

  protected final void assertExit(int code, String... logged) throws Exception {
    int actual = server.awaitExit(PROMPT);
    assertThat(server.output(), actual, is(code));
    assertThat(server.output(), stringContainsInOrder(logged));
  }

  /** Signals the running server while 64 keep-alive clients POST, and checks every request. */
  protected final void assertSigtermUnderLoadLosesNothing() throws Exception {
    PostingClients load = new PostingClients(port, 64);
    await().atMost(PROMPT).until(() -> load.answered.size() > 500);

    server.signal("TERM");
    load.awaitEnd();

    assertExit(0, "DRAINING (SIGTERM)", "clean, exit code 0");
    assertThat(load.failures, is(empty()));
    assertThat(Set.copyOf(server.matches("app: started (\\S+)")), is(load.answered));
    assertThat(server.output(), containsString("app: destroyed"));
  }

  @AfterEach
  final void endProcess() throws IOException {
    for (RawClient client : clients) {
      client.close();
    }
    if (server != null) {
      server.close();
    }
  }
}
