package io.gracefulexit.it.filter;

import static jakarta.servlet.DispatcherType.REQUEST;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Phase;
import io.gracefulexit.it.app.HandedOverSocket;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.RequestSuite;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletRegistration;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerContainer;
import jakarta.websocket.server.ServerEndpointConfig;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.io.TempDir;

/** An embedded container with the filter, the test servlets and a WebSocket endpoint. */
abstract class FilterFixture extends RequestSuite {
  /** Longer than the window and any time that the filter leaves to the container. */
  private static final long PAST_THE_TAIL_MILLIS = 1400;

  final CasesServlet cases = new CasesServlet();
  EnumSet<DispatcherType> dispatchers = EnumSet.of(REQUEST);

  @TempDir Path files;
  final List<WeakReference<Session>> sessions = new CopyOnWriteArrayList<>();
  Runnable beforeHandOver = () -> {};
  Container container;
  ServletContext context;

  abstract Container newContainer();

  @Override
  protected int startServer() throws Exception {
    container = newContainer();
    return launch(container, new GracefulExitFilter(exit));
  }

  final int launch(Container server, GracefulExitFilter filter) throws Exception {
    closeAfter(server);
    closeAfter(cases::releaseAll);
    return server.start(
        files,
        (classes, started) -> {
          context = started;
          if (filter != null) {
            FilterRegistration.Dynamic registration = context.addFilter("exit", filter);
            registration.setAsyncSupported(true);
            registration.addMappingForUrlPatterns(dispatchers, false, "/*");
          }
          ServletRegistration.Dynamic servlet = context.addServlet("app", app);
          servlet.setAsyncSupported(true);
          servlet.addMapping("/*");
          servlet = context.addServlet("cases", cases);
          servlet.setAsyncSupported(true);
          servlet.setMultipartConfig(new MultipartConfigElement(files.toString(), -1, -1, 1 << 20));
          servlet.addMapping("/cases/*");
          addEndpoint();
        });
  }

  private void addEndpoint() {
    ServerEndpointConfig.Configurator endpoints =
        new ServerEndpointConfig.Configurator() {
          @Override
          public <T> T getEndpointInstance(Class<T> type) {
            return type.cast(
                new HandedOverSocket(
                    beforeHandOver, session -> sessions.add(new WeakReference<>(session))));
          }
        };
    try {
      ((ServerContainer) context.getAttribute(ServerContainer.class.getName()))
          .addEndpoint(
              ServerEndpointConfig.Builder.create(HandedOverSocket.class, "/socket")
                  .configurator(endpoints)
                  .build());
    } catch (DeploymentException e) {
      throw new AssertionError(e);
    }
  }

  final void mapTo(boolean everyDispatcher) {
    dispatchers = everyDispatcher ? EnumSet.allOf(DispatcherType.class) : EnumSet.of(REQUEST);
  }

  /** Sends the request, and waits until the servlet has paused there for it. */
  final RawClient pausedAt(String pause, String path) throws IOException {
    long before = cases.seen().stream().filter(pause::equals).count();
    RawClient client = connect().get("/cases/" + path);
    soon().until(() -> cases.seen().stream().filter(pause::equals).count(), is(before + 1));
    return client;
  }

  final void assertStillDraining() throws InterruptedException {
    Thread.sleep(PAST_THE_TAIL_MILLIS);
    assertThat(exit.phase(), is(Phase.DRAINING));
  }
}
