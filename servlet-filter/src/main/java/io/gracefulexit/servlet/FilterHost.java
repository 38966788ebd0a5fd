package io.gracefulexit.servlet;

import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import jakarta.servlet.ServletContext;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** One application, as the drain sees it. */
final class FilterHost implements Host {
  private final ServletContext context;
  private final String name;
  private final boolean covered;
  private final boolean ownsInstance;

  /** A drain can begin between the attaching of this host and the making of its traffic. */
  private final CompletableFuture<Traffic> traffic = new CompletableFuture<>();

  private volatile boolean started;

  FilterHost(ServletContext context, boolean ownsInstance) {
    this.ownsInstance = ownsInstance;
    this.context = context;
    this.name =
        "application " + (context.getContextPath().isEmpty() ? "/" : context.getContextPath());
    this.covered = ContextInstance.server(context) != null;
  }

  void watch(Traffic made) {
    traffic.complete(made);
  }

  @Override
  public String name() {
    return name;
  }

  /**
   * Servlets start after filters, and no event marks the end of that. But this setter is specified
   * to throw once the context has started, and until then it changes nothing.
   */
  @Override
  public boolean isStarted() {
    if (!started) {
      try {
        context.setRequestCharacterEncoding(context.getRequestCharacterEncoding());
      } catch (IllegalStateException | UnsupportedOperationException initialized) {
        started = true;
      }
    }
    return started;
  }

  @Override
  public boolean isCovered() {
    return covered;
  }

  @Override
  public boolean unloadsItsInstance() {
    return ownsInstance;
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    return traffic.thenCompose(made -> made.drain(listenersTold));
  }

  @Override
  public List<InFlight> requests() {
    return traffic.isDone() ? traffic.join().requests() : List.of();
  }

  @Override
  public List<String> otherWork() {
    int open = traffic.isDone() ? traffic.join().sockets().count() : 0;
    return open == 0 ? List.of() : List.of(open + (open == 1 ? " WebSocket" : " WebSockets"));
  }

  /** A filter can't close a connection, and to end a response would pass off a part as whole. */
  @Override
  public void cut() {
    traffic.thenAccept(made -> made.sockets().closeNow());
  }

  /** The container is not ours to stop. Its shutdown hook does that, after the drain. */
  @Override
  public CompletableFuture<?> stop() {
    traffic.thenAccept(made -> made.sockets().release());
    return CompletableFuture.completedFuture(null);
  }
}
