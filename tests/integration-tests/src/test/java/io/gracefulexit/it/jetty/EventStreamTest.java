package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.instanceOf;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Event streams whose every write the test makes itself, on a core handler. */
class EventStreamTest extends JettyTest {
  private final CompletableFuture<Response> opened = new CompletableFuture<>();
  private volatile CompletableFuture<Void> mayReturn = CompletableFuture.completedFuture(null);
  private volatile Consumer<Throwable> onFailure = failure -> {};
  private RawClient client;
  private RawResponse head;

  @BeforeEach
  void openStream() throws Exception {
    jetty.server.setHandler(
        new Handler.Abstract() {
          @Override
          public boolean handle(Request request, Response response, Callback callback) {
            CompletableFuture<Void> returning = mayReturn;
            request.addFailureListener(onFailure);
            response.getHeaders().put("Content-Type", "text/event-stream; charset=utf-8");
            response.write(false, null, Callback.from(() -> opened.complete(response)));
            returning.join();
            return true;
          }
        });
    start();
    client = connect().get("/");
    head = client.readHead();
  }

  private void write(String text) throws IOException {
    Content.Sink.write(opened.join(), false, BufferUtil.toBuffer(text));
  }

  @Test
  void quietStreamIsEndedAndTheNextWriteFailsAsIfTheClientHadLeft() throws Exception {
    write("data: 1\n\n: heartbeat\n");
    drain();

    assertThat(client.readBody(head).text(), is("data: 1\n\n: heartbeat\n"));
    assertClean(1, 0, 0);
    assertThrows(EofException.class, () -> write("data: 2\n\n"));
  }

  @Test
  void halfAnEventIsFinishedAndWhatFollowsInTheSameWriteIsDropped() throws Exception {
    write("data: 1\n");
    drain();
    Thread.sleep(1000);
    assertThat(exit.phase(), is(Phase.DRAINING));

    write("data: more\n\ndata: 2");

    assertThat(client.readBody(head).text(), is("data: 1\ndata: more\n\n"));
    assertClean(1, 0, 0);
  }

  @Test
  void handlerThatReturnsOnlyAfterTheEndStillHearsOfIt() throws Exception {
    CompletableFuture<Throwable> heard = new CompletableFuture<>();
    mayReturn = new CompletableFuture<>();
    onFailure = heard::complete;
    RawClient late = connect().get("/");
    RawResponse lateHead = late.readHead();
    Hold job = exit.hold("job");
    drain();
    late.readBody(lateHead);
    awaitInFlight(0);

    mayReturn.complete(null);

    assertThat(heard.get(10, TimeUnit.SECONDS), instanceOf(EofException.class));
    job.close();
    assertClean(2, 0, 0);
  }

  @Test
  void listenerSendsALastEventFirst() throws Exception {
    exit.addListener(
        phase -> {
          try {
            Thread.sleep(phase == Phase.DRAINING ? 500 : 0);
            write("data: " + phase + "\n\n");
          } catch (IOException | InterruptedException ended) {
            // Only DRAINING comes before the end of the stream.
          }
        });
    drain();

    assertThat(client.readBody(head).text(), is("data: DRAINING\n\n"));
  }
}
