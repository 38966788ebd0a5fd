package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.EeServer;
import java.util.List;
import org.junit.jupiter.api.Test;

class LibertyTest extends EeServerSuite {
  LibertyTest() {
    super(EeServer.LIBERTY);
  }

  /** Liberty does this behind any wrapper of the response. */
  @Override
  List<String> answersBehindAWrapper() {
    return List.of("short null", "firstlate null");
  }

  /**
   * Liberty holds a response of known length back until it is closed, with no filter too. Its own
   * shutdown hook then waits for the thread that called the exit.
   */
  @Override
  @Test
  void requestThatCallsSystemExitIsNotWaitedFor() throws Exception {
    start("cleanupTimeout=3s");

    assertThat(RawClient.fetch(port, "/exit?code=7&id=a&close=true").text(), is("done a"));
    assertExit(1, "clean", "\"WS-ShutdownHook\" (com.ibm.", "has not finished");
  }
}
