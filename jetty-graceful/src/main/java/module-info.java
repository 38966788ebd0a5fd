import org.jspecify.annotations.NullMarked;

/** Graceful shutdown for Jetty 12. */
@NullMarked
module io.gracefulexit.jetty {
  requires static com.google.errorprone.annotations;
  requires static org.jspecify;
  requires static org.eclipse.jetty.http2.common;
  requires static org.eclipse.jetty.websocket.core.common;
  requires transitive io.gracefulexit;
  requires transitive org.eclipse.jetty.server;
  requires org.slf4j;

  exports io.gracefulexit.jetty;
}
