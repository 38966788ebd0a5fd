package io.gracefulexit.it.operator;

import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.testkit.Build;
import java.io.IOException;

class ModuleOperatorTest extends ReadinessSuite {
  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    JettyBase base =
        new JettyBase(
            directory, Build.JETTY, "graceful-exit,ee10-deploy,http2c,jmx,ee10-websocket-jakarta");
    war.writeTo(directory.resolve("webapps/ROOT"));
    return base.set("http", "jetty.deploy.scanInterval=1").options(options).command();
  }

  @Override
  protected String applicationBeans() {
    return "*:type=webappcontext,*";
  }

  @Override
  protected int awaitPort() throws IOException {
    return JettyBase.port(server);
  }
}
