package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.NetworkConnectionLimit;
import org.eclipse.jetty.unixdomain.server.UnixDomainServerConnector;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("long")
class UnixDomainTest extends ModuleSuite {
  @TempDir Path directory;

  @Override
  protected int startServer() throws Exception {
    UnixDomainServerConnector connector =
        new UnixDomainServerConnector(jetty.server, 1, 1, new HttpConnectionFactory());
    connector.setUnixDomainPath(directory.resolve("s"));
    jetty.server.addConnector(connector);
    return super.startServer();
  }

  @Override
  protected RawClient connect() throws IOException {
    SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(directory.resolve("s")));
    return closeAfter(
        new RawClient(Channels.newInputStream(channel), Channels.newOutputStream(channel)));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void requestsThatWaitInTheAcceptQueueOrForAThreadAreServed(boolean inQueue) throws Exception {
    options.lastRequestWindow(Duration.ZERO);
    if (inQueue) {
      jetty.server.addBean(new NetworkConnectionLimit(1, jetty.server));
    }
    jetty.pool.setMinThreads(1);
    jetty.pool.setMaxThreads(5);
    jetty.pool.setReservedThreads(0);
    start();
    List<RawClient> clients = new ArrayList<>(List.of(inFlight("/blocking", "0")));
    for (int i = 1; i < 8; i++) {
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

  @Test
  void serverStartsAgainAndAccepts() throws Exception {
    start();
    jetty.server.stop();
    jetty.server.start();

    assertThat(connect().get("/quick?id=a").read().summary(), is("200 done a"));
  }
}
