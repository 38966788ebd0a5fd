package io.gracefulexit.servlet;

import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.servlet.container.ContainerStartup;
import io.gracefulexit.servlet.request.InFlightWork;
import jakarta.servlet.ServletContext;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** One application, as the drain sees it. */
final class FilterHost implements Host {
  private final ContainerStartup start;
  private final String name;
  private final boolean covered;
  private final boolean ownsInstance;

  /**
   * This is a future because a drain can begin after this host is attached, but before the {@link
   * InFlightWork}, which needs the attachment, has been made.
   */
  private final CompletableFuture<InFlightWork> work = new CompletableFuture<>();

  FilterHost(ServletContext context, boolean ownsInstance) {
    this.ownsInstance = ownsInstance;
    this.start = new ContainerStartup(context);
    this.name = nameOf(context);
    this.covered = InstanceLookup.server(context) != null;
  }

  static String nameOf(ServletContext context) {
    return "application " + (context.getContextPath().isEmpty() ? "/" : context.getContextPath());
  }

  void watch(InFlightWork made) {
    work.complete(made);
    if (!covered) {
      start.whenOver(
          made.attachment(),
          () -> made.attachment().background().threads.applicationStarted(Set.of()));
    }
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
  public void standby(boolean on) {
    work.thenAccept(made -> made.standby(on));
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    CompletableFuture<InFlightWork> started = new CompletableFuture<>();
    work.thenAccept(made -> start.whenOver(made.attachment(), () -> started.complete(made)));
    return started.thenCompose(made -> made.drain(listenersTold));
  }

  @Override
  public List<InFlight> requests() {
    return work.isDone() ? work.join().requests() : List.of();
  }

  @Override
  public List<String> otherWork() {
    if (start.isUnderWay()) {
      return List.of("the start of " + name);
    }
    int open = work.isDone() ? work.join().sockets().unfinished() : 0;
    return open == 0 ? List.of() : List.of(open + (open == 1 ? " WebSocket" : " WebSockets"));
  }

  /**
   * Only WebSockets are cut. A filter can't close a request's connection, and ending the response
   * would make a part of it look whole to the client.
   */
  @Override
  public void cut() {
    work.thenAccept(made -> made.sockets().cut());
  }

  /** The filter doesn't stop the container. The container's shutdown hook does, after the drain. */
  @Override
  public CompletableFuture<?> stop() {
    work.thenAccept(made -> made.sessions().shutdown());
    return CompletableFuture.completedFuture(null);
  }
}
