package io.gracefulexit.it.filter;

import io.gracefulexit.it.process.JettyBase;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;

@Tag("long")
class JettySharedTest extends SharedContainerSuite {
  private JettyBase base;

  @Override
  void prepare() throws IOException, InterruptedException {
    String modules = "ee10-deploy,ee10-websocket-jakarta" + (hasModule() ? ",graceful-exit" : "");
    base =
        new JettyBase(directory.resolve("base"), Build.JETTY, modules)
            .set("http", "jetty.deploy.scanInterval=1");
  }

  @Override
  void start(String... jvmArguments) throws IOException {
    server = base.start(jvmArguments);
    port = JettyBase.port(server);
  }

  @Override
  Path descriptorFile(String name) {
    return base.path().resolve("webapps/" + name + ".xml");
  }

  @Override
  String descriptor(String name, Path war) {
    return """
        <!DOCTYPE Configure PUBLIC "-//Jetty//Configure//EN" "https://jetty.org/configure_10_0.dtd">
        <Configure class="org.eclipse.jetty.ee10.webapp.WebAppContext">
          <Set name="contextPath">/%s</Set>
          <Set name="war">%s</Set>
        </Configure>
        """
        .formatted(name, war);
  }
}
