package io.gracefulexit.it.operator;

import static org.awaitility.Awaitility.await;

import io.gracefulexit.it.process.TomcatBase;
import java.io.IOException;
import org.junit.jupiter.api.Tag;

@Tag("long")
class ListenerOperatorTest extends ReadinessSuite {
  @Override
  protected ProcessBuilder command(String... options) throws Exception {
    TomcatBase base = new TomcatBase(directory).withHttp2().withQuickScans().withListener(options);
    war.writeTo(base.webapp("ROOT"));
    return base.command();
  }

  @Override
  protected String applicationBeans() {
    return "Catalina:j2eeType=WebModule,*";
  }

  /** Tomcat notes a directory's time after the start, and never undeploys one that it missed. */
  @Override
  protected void awaitDeployer() {
    await()
        .atMost(PROMPT)
        .until(
            () ->
                server.matches("(Deploying web application)").size()
                    == server.matches("(Deployment of web application)").size());
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }
}
