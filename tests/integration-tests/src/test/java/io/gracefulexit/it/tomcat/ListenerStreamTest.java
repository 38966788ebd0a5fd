package io.gracefulexit.it.tomcat;

import io.gracefulexit.it.suite.StreamSuite;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;

class ListenerStreamTest extends StreamSuite {
  ListenerStreamTest() {
    super("/shop");
  }

  @Override
  protected int startServer() throws Exception {
    EmbeddedTomcat tomcat = closeAfter(new EmbeddedTomcat(app));
    StandardContext shop = (StandardContext) tomcat.tomcat.addContext(contextPath, null);
    shop.setClearReferencesThreadLocals(false);
    shop.setClearReferencesRmiTargets(false);
    Tomcat.addServlet(shop, "streams", streams).setAsyncSupported(true);
    shop.addServletMappingDecoded("/*", "streams");
    return tomcat.start(exit);
  }
}
