package io.gracefulexit.it.process;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;

/** The installations that the suites run on. */
public enum Installations implements Installation {
  JETTY_MODULE {
    @Override
    public ProcessBuilder setUp(Path directory, String address, String... options)
        throws Exception {
      return jetty(directory, address, "graceful-exit,").options(options).command();
    }

    @Override
    public int awaitPort(ServerProcess server) throws IOException {
      return JettyBase.port(server);
    }
  },

  FILTER_ON_JETTY {
    @Override
    public ProcessBuilder setUp(Path directory, String address, String... options)
        throws Exception {
      return jetty(directory, address, "").command();
    }

    @Override
    public TestWar equip(TestWar war, String... options) {
      return war.filter(options);
    }

    @Override
    public int awaitPort(ServerProcess server) throws IOException {
      return JettyBase.port(server);
    }
  },

  FILTER_ON_TOMCAT {
    @Override
    public ProcessBuilder setUp(Path directory, String address, String... options)
        throws IOException {
      return new TomcatBase(directory).withAddress(address).withHttp2().withQuickScans().command();
    }

    @Override
    public TestWar equip(TestWar war, String... options) {
      return war.filter(options);
    }

    @Override
    public int awaitPort(ServerProcess server) throws IOException {
      return TomcatBase.port(server);
    }
  };

  private static JettyBase jetty(Path directory, String address, String moreModules)
      throws IOException, InterruptedException {
    return new JettyBase(directory, Build.JETTY, moreModules + "ee10-deploy,http2c")
        .set("http", "jetty.http.host=" + address, "jetty.deploy.scanInterval=1");
  }
}
