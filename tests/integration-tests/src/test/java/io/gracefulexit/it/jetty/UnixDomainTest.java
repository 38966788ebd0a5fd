package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.unixdomain.server.UnixDomainServerConnector;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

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

  @Test
  void serverStartsAgainAndAccepts() throws Exception {
    start();
    jetty.server.stop();
    jetty.server.start();

    assertThat(connect().get("/quick?id=a").read().summary(), is("200 done a"));
  }
}
