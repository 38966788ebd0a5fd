package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.app.PoolListener;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.process.TomcatBase;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class TomcatProcessTest extends FilterProcessSuite {
  private TomcatBase base;

  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    base = new TomcatBase(directory);
    war.filter(options).writeTo(base.webapp("ROOT"));
    return base.command();
  }

  @Override
  protected int awaitPort() throws Exception {
    return TomcatBase.port(server);
  }

  @Test
  void shutdownScriptLetsABlockingRequestFinishButNotAnAsyncOne() throws Exception {
    war.listener(PoolListener.class);
    ProcessBuilder command = command("drainDelay=60s");
    base.withShutdownPort();
    start(command);
    RawClient upload = unfinishedUpload();
    RawClient async = inFlight("/async?id=later");

    base.shutdown();

    finishDuringTheDrain(upload);
    assertThat(async.isDropped() || async.read().status() == 500, is(true));
    assertExit(
        0, "app: destroyed", "DRAINING (undeploy)", "app: pool closed", "app: context destroyed");
  }

  /** The distribution has Tomcat's own copy of the API, which has no name for this code. */
  @Test
  @Tag("long")
  void webSocketGetsCloseCode1014() throws Exception {
    start("webSocketCloseCode=1014");
    RawWebSocket socket = RawWebSocket.open(connect(), "/handed-over");
    assertThat(socket.send("hello").read(), is("hello"));
    server.signal("TERM");

    assertThat(socket.read(), is("close 1014"));
  }
}
