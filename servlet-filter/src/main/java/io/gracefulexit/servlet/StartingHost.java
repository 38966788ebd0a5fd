package io.gracefulexit.servlet;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Options;
import io.gracefulexit.process.Jvm;
import io.gracefulexit.servlet.container.ContainerStartup;
import jakarta.servlet.ServletContext;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * Stands in for an application while its listeners run, so that another WAR's drain waits for them.
 * The filter can't join that early, because a listener may still change its options.
 */
final class StartingHost implements Host {
  private static final String ATTRIBUTE = "io.gracefulexit.servlet.starting";

  private final String name;
  private final ContainerStartup start;
  private final CompletableFuture<Void> over = new CompletableFuture<>();

  private StartingHost(ServletContext context) {
    this.name = "the start of " + FilterHost.nameOf(context);
    this.start = new ContainerStartup(context);
  }

  /**
   * Joins the other WARs, if there are any, until {@link #leave} or until the start has failed.
   *
   * @throws IllegalStateException if their drain has stopped waiting
   */
  static void join(ServletContext context) {
    // A server with the module or the listener waits for its applications' starts by itself.
    if (context.getAttribute(ATTRIBUTE) != null || InstanceLookup.server(context) != null) {
      return;
    }
    Jvm process = new Jvm();
    if (!process.members().isEmpty()) {
      StartingHost host = new StartingHost(context);
      Options silent = Options.read("", Map.of("log", "false"));
      Attachment attachment = new Instance(silent, process, null).attach(host);
      host.over.thenRun(attachment::detach);
      context.setAttribute(ATTRIBUTE, host);
      host.start.whenOver(attachment, () -> host.over.complete(null));
    }
  }

  static void leave(ServletContext context) {
    if (context.getAttribute(ATTRIBUTE) instanceof StartingHost host) {
      context.removeAttribute(ATTRIBUTE);
      host.over.complete(null);
    }
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public boolean isStarted() {
    return over.isDone();
  }

  @Override
  public void abandonStart(Thread thread) {
    start.abandon(thread);
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    return over;
  }

  @Override
  public List<InFlight> requests() {
    return List.of();
  }

  @Override
  public List<String> otherWork() {
    return over.isDone() ? List.of() : List.of(name);
  }

  @Override
  public void cut() {}

  @Override
  public CompletableFuture<?> stop() {
    return CompletableFuture.completedFuture(null);
  }
}
