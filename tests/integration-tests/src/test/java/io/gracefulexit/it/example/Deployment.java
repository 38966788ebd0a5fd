package io.gracefulexit.it.example;

import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The built WAR in a base directory. Its server can be started more than once. */
final class Deployment implements AutoCloseable {
  private static final Path WAR = Build.artifact("war-example", "graceful-exit-example", ".war");

  enum Container {
    JETTY_WITH_MODULE("ee10-deploy,ee10-websocket-jakarta,graceful-exit"),
    JETTY("ee10-deploy,ee10-websocket-jakarta"),
    BARE_JETTY("ee10-deploy"),
    TOMCAT_WITH_LISTENER(""),
    TOMCAT("");

    private final String modules;

    Container(String modules) {
      this.modules = modules;
    }
  }

  private final JettyBase jetty;
  private final TomcatBase tomcat;
  private ServerProcess process;
  private int port;

  /** Deploys one copy under each name; ROOT is the root context. */
  Deployment(Container container, Path base, String... names) throws Exception {
    boolean onTomcat = container == Container.TOMCAT || container == Container.TOMCAT_WITH_LISTENER;
    jetty = onTomcat ? null : new JettyBase(base, Build.JETTY, container.modules);
    tomcat = onTomcat ? new TomcatBase(base) : null;
    if (container == Container.TOMCAT_WITH_LISTENER) {
      tomcat.withListener();
    }
    for (String name : names) {
      Files.copy(WAR, Files.createDirectories(base.resolve("webapps")).resolve(name + ".war"));
    }
  }

  ServerProcess launch(String... jvmOptions) throws IOException {
    process = jetty != null ? jetty.start(jvmOptions) : tomcat.start(jvmOptions);
    return process;
  }

  /** Launches the server, and waits until it listens. */
  ServerProcess start(String... jvmOptions) throws IOException {
    launch(jvmOptions);
    port = jetty != null ? JettyBase.port(process) : TomcatBase.port(process);
    return process;
  }

  /** Starts Jetty again where a browser will look for it. */
  ServerProcess restartOnSamePort() throws IOException {
    jetty.set("http", "jetty.http.port=" + port);
    return start();
  }

  int port() {
    return port;
  }

  @Override
  public void close() {
    if (process != null) {
      process.close();
    }
  }
}
