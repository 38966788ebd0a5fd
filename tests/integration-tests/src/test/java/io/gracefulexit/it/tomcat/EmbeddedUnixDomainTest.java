package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.EmbeddedTest;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.catalina.connector.Connector;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class EmbeddedUnixDomainTest extends EmbeddedTest {
  private final EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));
  private final Connector connector = new Connector();

  @TempDir Path directory;

  @Override
  protected int startServer() throws Exception {
    connector.setProperty("unixDomainSocketPath", directory.resolve("s").toString());
    tomcat.tomcat.getService().addConnector(connector);
    return tomcat.start(exit);
  }

  @Override
  protected RawClient connect() throws IOException {
    SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(directory.resolve("s")));
    return closeAfter(
        new RawClient(Channels.newInputStream(channel), Channels.newOutputStream(channel)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"maxConnections", "maxThreads"})
  void requestsThatWaitBehindALimitAreServed(String limit) throws Exception {
    options.lastRequestWindow(Duration.ZERO);
    connector.setProperty("minSpareThreads", "1");
    connector.setProperty(limit, "1");
    start();
    List<RawClient> clients = new ArrayList<>(List.of(inFlight("/blocking", "0")));
    for (int i = 1; i < 6; i++) {
      clients.add(connect().get("/blocking?id=" + i));
    }

    drain();
    // The connections that wait must outlast their windows.
    Thread.sleep(300);
    app.releaseAll();

    for (int i = 0; i < clients.size(); i++) {
      assertThat(clients.get(i).read().summary(), is("200 done " + i + ", close"));
    }
    assertThat(report().outcome(), is(Report.Outcome.CLEAN));
  }
}
