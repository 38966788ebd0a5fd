package io.gracefulexit.it.filter;

import static jakarta.servlet.DispatcherType.REQUEST;

import io.gracefulexit.it.suite.WebSocketCallbackSuite;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.FilterRegistration;
import jakarta.websocket.server.ServerContainer;
import java.lang.reflect.Field;
import java.nio.file.Path;
import java.util.EnumSet;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The filter's WebSocket callbacks on each container. */
@Tag("long")
@ParameterizedClass(name = "{0}")
@ValueSource(strings = {"Tomcat", "Jetty ee10", "Jetty ee11", "Undertow", "Undertow on workers"})
class FilterCallbackTest extends WebSocketCallbackSuite {
  @Parameter String name;
  @TempDir Path files;

  @Override
  protected int startServer() throws Exception {
    Container container =
        switch (name) {
          case "Tomcat" -> new TomcatContainer();
          case "Jetty ee10" -> new JettyEe10Container();
          case "Jetty ee11" -> new JettyEe11Container();
          default -> new UndertowContainer();
        };
    return closeAfter(container)
        .start(
            files,
            (classes, context) -> {
              FilterRegistration.Dynamic filter =
                  context.addFilter("exit", new GracefulExitFilter(exit));
              filter.setAsyncSupported(true);
              filter.addMappingForUrlPatterns(EnumSet.of(REQUEST), false, "/*");
              context.addServlet("app", app).addMapping("/*");
              ServerContainer sockets =
                  (ServerContainer) context.getAttribute(ServerContainer.class.getName());
              if (name.endsWith("on workers")) {
                dispatchToWorkers(sockets);
              }
              addEndpoints(sockets);
            });
  }

  /** This is how WildFly sets Undertow up. */
  private static void dispatchToWorkers(ServerContainer undertow) {
    try {
      Field field = undertow.getClass().getDeclaredField("dispatchToWorker");
      field.setAccessible(true);
      field.set(undertow, true);
    } catch (ReflectiveOperationException e) {
      throw new AssertionError(e);
    }
  }
}
