package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.SlowReader;
import io.gracefulexit.it.process.Installation;
import io.gracefulexit.testkit.Namespace;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A response is whole only once the client's machine has it. As in a container, the server's
 * network goes when its process exits, and takes with it whatever the kernel had not yet sent.
 */
@Tag("programs")
public abstract class DeliverySuite extends InstalledTest {
  private static final int MEGABYTE = 1_000_000;
  private static final int BYTES_PER_SECOND = 200_000;

  private Namespace namespace;

  protected DeliverySuite(Installation installation) {
    super(installation);
  }

  @Test
  void largeAnswerToALastRequestReachesASlowReaderBeforeTheExit() throws Exception {
    RawClient client = startAndConnect("lastRequestWindow=2s");
    assertThat(client.get("/shop/quick?id=warm").read().summary(), is("200 done warm"));
    drain();

    Future<Integer> received = download(client, MEGABYTE, "keep-alive");

    unplugAtTheExit();
    assertThat(server.output(), received.get(), is(MEGABYTE));
    assertExit(0);
  }

  /** With "close", the server has closed the socket by the time of the signal. */
  @ParameterizedTest
  @ValueSource(strings = {"keep-alive", "close"})
  void responseThatWasWrittenWhollyBeforeTheSignalReachesASlowReader(String connection)
      throws Exception {
    Future<Integer> received = download(startAndConnect(), MEGABYTE, connection);
    server.awaitOutput("app: ended large");

    server.signal("TERM");

    unplugAtTheExit();
    assertThat(server.output(), received.get(), is(MEGABYTE));
    assertExit(0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"keep-alive", "close"})
  void bytesThatAreUndeliveredAtTheDeadlineGiveOne(String connection) throws Exception {
    RawClient client = startAndConnect("suicideTimeout=2s");
    Future<Integer> received = download(client, 3 * MEGABYTE, connection);
    server.awaitOutput("app: ended large");

    server.signal("TERM");

    unplugAtTheExit();
    assertExit(1, "timed out");
    client.close();
    assertThrows(ExecutionException.class, received::get);
  }

  @Test
  void smallPipelinedResponsesReachASlowReaderBeforeTheExit() throws Exception {
    int responses = 41;
    RawClient client = startAndConnect("lastRequestWindow=100ms");
    for (int i = 1; i <= responses; i++) {
      client.get("/shop/work/download?bytes=16000&id=" + i);
    }
    server.awaitOutput("app: ended " + responses);
    FutureTask<Integer> received =
        new FutureTask<>(
            () -> {
              int bytes = 0;
              for (int i = 0; i < responses; i++) {
                bytes += client.read().body().length;
              }
              return bytes;
            });
    new Thread(received).start();

    server.signal("TERM");
    unplugAtTheExit();

    assertThat(server.output(), received.get(), is(responses * 16_000));
    assertExit(0);
  }

  private RawClient startAndConnect(String... options) throws Exception {
    namespace = closeAfter(Namespace.create(directory));
    namespace.enlargeSendBuffers();
    launch(namespace.enter(command(namespace.address(), options)));
    port = installation.awaitPort(server);
    return closeAfter(
        SlowReader.connect(new InetSocketAddress(namespace.address(), port), BYTES_PER_SECOND));
  }

  /** Reads on another thread, and gives the length of the body. */
  private static Future<Integer> download(RawClient client, int bytes, String connection)
      throws IOException {
    client.get("/shop/work/download?id=large&bytes=" + bytes, "Connection: " + connection);
    FutureTask<Integer> received = new FutureTask<>(() -> client.read().body().length);
    new Thread(received).start();
    return received;
  }

  private void unplugAtTheExit() throws IOException, InterruptedException {
    server.awaitExit(ProcessSuite.PROMPT);
    namespace.unplug();
  }
}
