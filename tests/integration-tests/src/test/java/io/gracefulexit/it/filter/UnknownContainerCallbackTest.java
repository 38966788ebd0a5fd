package io.gracefulexit.it.filter;

import static jakarta.servlet.DispatcherType.REQUEST;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Phase;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.suite.EmbeddedTest;
import io.gracefulexit.servlet.GracefulExitFilter;
import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.servlet.ServletException;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.MessageHandler;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerContainer;
import jakarta.websocket.server.ServerEndpointConfig;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The filter has no hooks for a stand-in session, and so falls back to thread stacks. */
class UnknownContainerCallbackTest extends EmbeddedTest {
  @TempDir Path files;
  private final CompletableFuture<Void> began = new CompletableFuture<>();
  private final CompletableFuture<Void> mayReturn = new CompletableFuture<>();

  private final class Socket extends Endpoint implements MessageHandler.Whole<String> {
    private Session standIn;

    @Override
    public void onOpen(Session session, EndpointConfig config) {
      standIn = StandInSession.of(session);
      GracefulExitWebSockets.add(standIn);
      session.addMessageHandler(String.class, this);
    }

    @Override
    public void onMessage(String text) {
      began.complete(null);
      mayReturn.join();
      standIn.getAsyncRemote().sendText("done");
    }
  }

  @Override
  protected int startServer() throws Exception {
    ServerEndpointConfig config =
        ServerEndpointConfig.Builder.create(Socket.class, "/socket")
            .configurator(
                new ServerEndpointConfig.Configurator() {
                  @Override
                  public <T> T getEndpointInstance(Class<T> type) {
                    return type.cast(new Socket());
                  }
                })
            .build();
    return closeAfter(new TomcatContainer())
        .start(
            files,
            (classes, context) -> {
              context
                  .addFilter("exit", new GracefulExitFilter(exit))
                  .addMappingForUrlPatterns(EnumSet.of(REQUEST), false, "/*");
              context.addServlet("app", app).addMapping("/*");
              try {
                ((ServerContainer) context.getAttribute(ServerContainer.class.getName()))
                    .addEndpoint(config);
              } catch (DeploymentException e) {
                throw new ServletException(e);
              }
            });
  }

  @Test
  void callbackIsFoundByItsStack() throws Exception {
    start();
    closeAfter(() -> mayReturn.complete(null));
    RawWebSocket socket = RawWebSocket.open(connect(), "/socket").send("work");
    soon().until(began::isDone);
    drain();
    Thread.sleep(900);
    assertThat(exit.phase(), is(Phase.DRAINING));

    mayReturn.complete(null);

    assertThat(List.of(socket.read(), socket.read()), contains("done", "close 1001"));
    assertClean(0, 0, 0);
  }
}
