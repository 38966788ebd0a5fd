package io.gracefulexit.it.app;

import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.websocket.OnMessage;
import jakarta.websocket.OnOpen;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerEndpoint;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;

/**
 * A WebSocket that works for as many milliseconds as a message says, or exits the process on
 * "exit". With the query "filter" it hands its session to the filter, which other WARs don't
 * contain.
 */
@ServerEndpoint("/slow")
public class SlowSocket {
  @OnOpen
  public void opened(Session session) {
    if ("filter".equals(session.getQueryString())) {
      GracefulExitWebSockets.add(session);
    }
  }

  @OnMessage
  public String work(String text) throws InterruptedException {
    System.out.println("app: message began " + text);
    if (text.equals("exit")) {
      System.exit(7);
    }
    Thread.sleep(Long.parseLong(text));
    System.out.println("app: message ended " + text);
    return "done " + text;
  }

  @OnMessage
  public String workOnStream(InputStream bytes) throws IOException, InterruptedException {
    return work(
        new BufferedReader(new InputStreamReader(bytes, StandardCharsets.UTF_8)).readLine());
  }
}
