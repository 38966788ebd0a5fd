package io.gracefulexit.tomcat;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.connection.Http2Session;
import io.gracefulexit.host.PrivateMembers;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Writes both GOAWAYs as bare frames. After Tomcat's own first GOAWAY, the next new stream would
 * bring the last, and would not be served.
 */
final class TomcatHttp2Session implements Http2Session {
  private final TomcatInternals.Http2 members;
  private final Object handler;
  private final TomcatConnector connector;
  private final Runnable clientIsLeaving;

  /**
   * Completes when the frames so far are out. Tomcat's write blocks, so it runs on another thread.
   */
  @GuardedBy("this")
  private CompletableFuture<?> written = CompletableFuture.completedFuture(null);

  @GuardedBy("this")
  private boolean firstSent;

  /** The stream that the last GOAWAY names, or null before that frame. */
  @GuardedBy("this")
  private @Nullable Integer lastServed;

  TomcatHttp2Session(
      TomcatInternals.Http2 members,
      Object handler,
      TomcatConnector connector,
      Runnable clientIsLeaving) {
    this.members = members;
    this.handler = handler;
    this.connector = connector;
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
    TomcatInternals.ParsedFrames frames = connector.use(TomcatInternals.ParsedFrames.FOUND);
    if (frames != null) {
      frames.divertGoAway(handler, clientIsLeaving);
    }
  }

  @Override
  public synchronized boolean sendLastGoAway(Runnable whenSent) {
    if (lastServed != null) {
      return false;
    }
    int last = PrivateMembers.read(members.lastStream(), handler);
    lastServed = last;
    sendFirstGoAway();
    send(last);
    written.thenRunAsync(whenSent, connector.writers());
    return true;
  }

  @GuardedBy("this")
  private void send(int lastStream) {
    written =
        written.thenRunAsync(
            () -> {
              try {
                members.sendGoAway(handler, lastStream);
              } catch (IOException clientHasLeft) {
                // Tomcat's reader meets the same failure, and closes the connection.
              }
            },
            connector.writers());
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
    return members.hasStreams(handler);
  }

  /** Tomcat leaves a connection open after its last stream, so there is nothing to hold. */
  @Override
  public Runnable holdOpen() {
    return () -> {};
  }
}
