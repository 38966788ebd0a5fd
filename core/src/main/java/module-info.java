import org.jspecify.annotations.NullMarked;

/** Graceful shutdown for a JVM: the drain, its options and its report. */
@NullMarked
@SuppressWarnings("module") // The adapters are built after this module.
module io.gracefulexit {
  requires static com.google.errorprone.annotations;
  requires static org.jspecify;
  requires static jdk.jfr;
  requires java.management;
  requires jdk.httpserver;
  requires jdk.unsupported;

  exports io.gracefulexit;
  exports io.gracefulexit.resources;

  // For this project's adapters alone. They change from release to release.
  exports io.gracefulexit.background to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.spring,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.threads to
      io.gracefulexit.spring;
  exports io.gracefulexit.connection to
      io.gracefulexit.jetty,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.server to
      io.gracefulexit.jetty,
      io.gracefulexit.spring,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.delivery to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.eventstream to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.execution to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.spring,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.membership to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.spring,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.host to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.spring,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.metrics to
      io.gracefulexit.spring;
  exports io.gracefulexit.options to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.spring,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.process to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.spring,
      io.gracefulexit.tomcat;
  exports io.gracefulexit.websocket to
      io.gracefulexit.jetty,
      io.gracefulexit.servlet,
      io.gracefulexit.tomcat;
}
