package io.gracefulexit.servlet;

import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import jakarta.servlet.ServletContext;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** One application, as the drain sees it. */
final class FilterHost implements Host {
  private final ContainerStart start;
  private final String name;
  private final boolean covered;
  private final boolean ownsInstance;

  /** A drain can begin between the attaching of this host and the making of its traffic. */
  private final CompletableFuture<Traffic> traffic = new CompletableFuture<>();

  FilterHost(ServletContext context, boolean ownsInstance) {
    this.ownsInstance = ownsInstance;
    this.start = new ContainerStart(context);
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

  @Override
  public boolean isStarted() {
    return start.isContextStarted();
  }

  @Override
  public void abandonStart(Thread thread) {
    start.abandon(thread);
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
    CompletableFuture<Traffic> started = new CompletableFuture<>();
    traffic.thenAccept(made -> start.whenOver(made.attachment(), () -> started.complete(made)));
    return started.thenCompose(made -> made.drain(listenersTold));
  }

  @Override
  public List<InFlight> requests() {
    return traffic.isDone() ? traffic.join().requests() : List.of();
  }

  @Override
  public List<String> otherWork() {
    if (start.isUnderWay()) {
      return List.of("the start of " + name);
    }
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
