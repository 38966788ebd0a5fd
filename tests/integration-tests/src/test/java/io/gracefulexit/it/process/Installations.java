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

  TOMCAT_LISTENER {
    @Override
    public ProcessBuilder setUp(Path directory, String address, String... options)
        throws IOException {
      return tomcat(directory, Build.TOMCAT, address).withListener(options).command();
    }

    @Override
    public int awaitPort(ServerProcess server) throws IOException {
      return TomcatBase.port(server);
    }
  },

  PREVIOUS_TOMCAT_LISTENER {
    @Override
    public ProcessBuilder setUp(Path directory, String address, String... options)
        throws IOException {
      return tomcat(directory, Build.PREVIOUS_TOMCAT, address).withListener(options).command();
    }

    @Override
    public int awaitPort(ServerProcess server) throws IOException {
      return TomcatBase.port(server);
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
      return tomcat(directory, Build.TOMCAT, address).command();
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

  private static TomcatBase tomcat(Path directory, String version, String address)
      throws IOException {
    return new TomcatBase(directory, version).withAddress(address).withHttp2().withQuickScans();
  }

  private static JettyBase jetty(Path directory, String address, String moreModules)
      throws IOException, InterruptedException {
    return new JettyBase(directory, Build.JETTY, moreModules + "ee10-deploy,http2c")
        .set("http", "jetty.http.host=" + address, "jetty.deploy.scanInterval=1");
  }
}
