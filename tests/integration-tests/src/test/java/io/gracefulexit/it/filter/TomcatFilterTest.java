package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawWebSocket;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class TomcatFilterTest extends FilterSuite {
  @Override
  Container newContainer() {
    return new TomcatContainer();
  }

  @Test
  void eventStreamEndsAfterEarlyHints() throws Exception {
    earlyHintsAreNotAnError();
  }

  @Test
  void newFormOfRedirectClosesItsConnection() throws Exception {
    redirectWithAStatusClosesItsConnection();
  }

  @Test
  void byteBufferIsNotCopied() throws Exception {
    byteBufferIsPassedOnAndItsEventsAreSeen();
  }

  @Test
  void webSocketThatIsHandedOverAfterTheDrainGetsNoMessage() throws Exception {
    CompletableFuture<Void> mayHandOver = new CompletableFuture<>();
    beforeHandOver = mayHandOver::join;
    start();
    closeAfter(() -> mayHandOver.complete(null));
    RawWebSocket socket = RawWebSocket.open(connect(), "/socket").send("hello");
    drain();
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));

    mayHandOver.complete(null);

    assertThat(socket.sendClose(1000).read(), startsWith("close"));
  }
}
