package io.gracefulexit.it.stress;

import io.gracefulexit.GracefulExit;
import jakarta.servlet.Servlet;
import jakarta.websocket.server.ServerEndpointConfig;
import java.util.Random;

/** An embedded server with one of the library's adapters. Each round has a new one. */
interface Adapter {
  /** Serves HTTP/1.1 and h2c on loopback, and returns the port. */
  int start(GracefulExit exit, Servlet servlet, ServerEndpointConfig socket, Random dice)
      throws Exception;

  /** Whether {@link #stop} is a trigger that keeps the whole promise. */
  boolean drainsWhenStopped();

  void stop() throws Exception;
}
