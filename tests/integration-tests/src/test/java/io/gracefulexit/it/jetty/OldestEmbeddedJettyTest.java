package io.gracefulexit.it.jetty;

import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.suite.ProcessSuite;
import io.gracefulexit.jetty.JettyGracefulExit;
import io.gracefulexit.testkit.Build;
import java.io.File;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;
import org.junit.jupiter.api.Tag;

/** An embedded server in a process of its own, on the jars of the oldest Jetty that works. */
@Tag("long")
class OldestEmbeddedJettyTest extends ProcessSuite {
  @Override
  protected ProcessBuilder command(String... options) {
    Path lib = Build.distribution("jetty-home-" + Build.OLDEST_JETTY).resolve("lib");
    String classPath =
        String.join(
            File.pathSeparator,
            Build.ROOT.resolve("tests/integration-tests/target/test-classes").toString(),
            Build.artifact("core", "graceful-exit-core", ".jar").toString(),
            Build.artifact("jetty-graceful", "graceful-exit-jetty", ".jar").toString(),
            lib + "/*",
            lib + "/logging/*");
    List<String> command = new ArrayList<>(List.of(Build.JAVA, "-cp", classPath));
    command.addAll(Build.QUICK_START);
    Arrays.stream(options).forEach(option -> command.add("-DgracefulExit." + option));
    command.addAll(List.of("-Dorg.eclipse.jetty.LEVEL=INFO", "-Dio.gracefulexit.LEVEL=INFO"));
    command.add(Main.class.getName());
    command.addAll(war.servletParams());
    return new ProcessBuilder(command).directory(directory.toFile());
  }

  @Override
  protected int awaitPort() throws IOException {
    server.awaitOutput("jetty-" + Build.OLDEST_JETTY);
    return JettyBase.port(server);
  }

  /** Its arguments are the servlet's init-params, as "name=value". */
  static final class Main {
    private Main() {}

    public static void main(String[] params) throws Exception {
      Server jetty = new Server(new InetSocketAddress("127.0.0.1", 0));
      ServletContextHandler context = new ServletContextHandler();
      var servlet = context.addServlet(TestServlet.class, "/*");
      servlet.setInitOrder(1);
      for (String param : params) {
        servlet.setInitParameter(param.split("=")[0], param.split("=")[1]);
      }
      jetty.setHandler(context);
      JettyGracefulExit.install(jetty);
      jetty.start();
    }
  }
}
