package io.gracefulexit.tomcat;

import io.gracefulexit.connection.Http2Session;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Writes both GOAWAYs as bare frames. After Tomcat's own first GOAWAY, the next new stream would
 * bring the last, and would not be served.
 */
final class TomcatHttp2Session implements Http2Session {
  private final Object handler;
  private final Executor writers;
  private final Runnable clientIsLeaving;

  // This object's lock guards the fields from here on.
  /**
   * Completes when the frames so far are out. Tomcat's write blocks, so it runs on the executor.
   */
  private CompletableFuture<?> written = CompletableFuture.completedFuture(null);

  private boolean firstSent;

  /** The stream that the last GOAWAY names, or null before that frame. */
  private @Nullable Integer lastServed;

  TomcatHttp2Session(Object handler, Executor writers, Runnable clientIsLeaving) {
    this.handler = handler;
    this.writers = writers;
    this.clientIsLeaving = clientIsLeaving;
  }

  @Override
  public synchronized void sendFirstGoAway() {
    if (!firstSent) {
      firstSent = true;
      outliveTheClientsGoAway();
      send(Integer.MAX_VALUE);
    }
  }

  /**
   * Some clients answer a GOAWAY with their own, and still wait for their responses. Tomcat would
   * close the connection at that frame, so the frame is kept from it.
   */
  private void outliveTheClientsGoAway() {
    Object parser = TomcatInternals.FRAME_PARSER.get(handler);
    if (parser != null) {
      TomcatInternals.PARSED_FRAMES.intercept(
          parser,
          (method, arguments) -> {
            boolean orderly = method.equals("goaway") && arguments[1].equals(0L);
            if (orderly) {
              clientIsLeaving.run();
            }
            return orderly;
          });
    }
  }

  @Override
  public synchronized boolean sendLastGoAway(Runnable whenSent) {
    if (lastServed != null) {
      return false;
    }
    int last = TomcatInternals.LAST_STREAM_ID.get(handler);
    lastServed = last;
    sendFirstGoAway();
    send(last);
    written.thenRunAsync(whenSent, writers);
    return true;
  }

  private void send(int lastStream) {
    written =
        written.thenRunAsync(
            () -> {
              try {
                TomcatInternals.SEND_GOAWAY.call(handler, lastStream, 0L, null);
              } catch (IOException clientHasLeft) {
                // Tomcat's reader meets the same failure, and closes the connection.
              }
            },
            writers);
  }

  @Override
  public synchronized boolean hasSentLastGoAway() {
    return lastServed != null;
  }

  /** Tomcat knows nothing of the last GOAWAY, and passes on the streams that come after it. */
  synchronized boolean mayServe(int stream) {
    return lastServed == null || stream <= lastServed;
  }

  @Override
  public boolean hasStreams() {
    AtomicInteger open = TomcatInternals.STREAM_COUNT.get(handler);
    return open.get() > 0;
  }

  /** Tomcat leaves a connection open after its last stream, so there is nothing to hold. */
  @Override
  public Runnable holdOpen() {
    return () -> {};
  }
}
