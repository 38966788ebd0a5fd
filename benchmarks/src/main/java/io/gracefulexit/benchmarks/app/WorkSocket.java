package io.gracefulexit.benchmarks.app;

import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.Endpoint;
import jakarta.websocket.EndpointConfig;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerContainer;
import jakarta.websocket.server.ServerEndpointConfig;
import java.io.IOException;
import java.io.UncheckedIOException;

/** A WebSocket at {@code /socket}. For the message "7 300", it works for 300 ms and answers "7". */
public final class WorkSocket extends Endpoint {
  /** The context parameter that is present when the application has the filter. */
  public static final String HAS_FILTER = "hasFilter";

  @Override
  public void onOpen(Session session, EndpointConfig config) {
    if (config.getUserProperties().containsKey(HAS_FILTER)) {
      GracefulExitWebSockets.add(session);
    }
    session.addMessageHandler(String.class, message -> work(session, message.split(" ", 2)));
  }

  private static void work(Session session, String[] words) {
    try {
      LedgerFile.record(Long.parseLong(words[0]));
      BenchmarkServlet.pause(Long.parseLong(words[1]));
      session.getBasicRemote().sendText(words[0]);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Adds the endpoint. It is a servlet because those start after every WebSocket container. */
  public static final class Registration extends HttpServlet {
    private static final long serialVersionUID = 1;

    @Override
    public void init() throws ServletException {
      ServerEndpointConfig config =
          ServerEndpointConfig.Builder.create(WorkSocket.class, "/socket").build();
      if (getServletContext().getInitParameter(HAS_FILTER) != null) {
        config.getUserProperties().put(HAS_FILTER, true);
      }
      try {
        ((ServerContainer) getServletContext().getAttribute(ServerContainer.class.getName()))
            .addEndpoint(config);
      } catch (DeploymentException e) {
        throw new ServletException(e);
      }
    }
  }
}
