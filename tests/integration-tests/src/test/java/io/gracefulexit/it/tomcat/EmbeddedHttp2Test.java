package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Phase;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.suite.Http2Suite;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("long")
class EmbeddedHttp2Test extends Http2Suite {
  final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));

  @Override
  protected int startServer() throws Exception {
    if (protocol.equals("h2")) {
      tomcat.listenSecurely();
    }
    return tomcat.start(exit);
  }

  @Test
  void asyncTaskWhoseClientLeftBeforeTheDrainIsWaitedFor() throws Exception {
    start();
    RawHttp2 client = open().get(3, "/async-task?id=a");
    awaitStarted("a task");
    client.cancel(3);
    Thread.sleep(300);
    drain();
    Thread.sleep(1000);

    assertThat(exit.phase(), is(Phase.DRAINING));
    app.release("a");
    assertClean(1, 0, 0);
  }
}
