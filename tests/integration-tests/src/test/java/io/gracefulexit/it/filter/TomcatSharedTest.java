package io.gracefulexit.it.filter;

import io.gracefulexit.it.process.TomcatBase;
import java.io.IOException;
import java.nio.file.Path;

class TomcatSharedTest extends SharedContainerSuite {
  private TomcatBase base;

  @Override
  void prepare() throws IOException {
    base = new TomcatBase(directory.resolve("base")).withQuickScans();
    if (hasModule()) {
      base.withListener();
    }
  }

  @Override
  void start(String... jvmArguments) throws IOException {
    server = base.start(jvmArguments);
    port = TomcatBase.port(server);
  }

  @Override
  Path descriptorFile(String name) {
    return base.path().resolve("conf/Catalina/localhost/" + name + ".xml");
  }

  @Override
  String descriptor(String name, Path war) {
    return "<Context docBase=\"" + war + "\"/>";
  }
}
