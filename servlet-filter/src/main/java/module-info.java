import org.jspecify.annotations.NullMarked;

/** Drains any Servlet 6 container from inside a web application. */
@NullMarked
module io.gracefulexit.servlet {
  requires transitive io.gracefulexit;
  requires transitive jakarta.servlet;
  requires static jakarta.websocket.client;
  requires static com.google.errorprone.annotations;
  requires static org.jspecify;

  exports io.gracefulexit.servlet;

  provides jakarta.servlet.ServletContainerInitializer with
      io.gracefulexit.servlet.EagerStart.Initializer;
}
