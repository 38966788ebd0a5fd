package io.gracefulexit.servlet;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.process.Jvm;
import io.gracefulexit.servlet.container.ContainerStartup;
import jakarta.servlet.ServletContext;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Stands in for an application while its listeners run, so that a drain waits for them. The filter
 * can't join that early, because a listener may still change its options.
 */
final class StartingHost implements Host {
  private static final String ATTRIBUTE = "io.gracefulexit.servlet.starting";
  private static final long LOOK_AGAIN = TimeUnit.MILLISECONDS.toNanos(200);

  private final String name;
  private final ContainerStartup start;
  private final CompletableFuture<Void> over = new CompletableFuture<>();

  private StartingHost(ServletContext context) {
    this.name = "the start of " + FilterHost.nameOf(context);
    this.start = new ContainerStartup(context);
  }

  /**
   * Stands in until {@link #leave}, or until the start has failed.
   *
   * @param params the filter's options as they are now
   * @throws IllegalStateException if the drain of other WARs has stopped waiting
   */
  static void join(ServletContext context, Map<String, String> params) {
    // A server with the module or the listener waits for its applications' starts by itself.
    if (context.getAttribute(ATTRIBUTE) != null || InstanceLookup.server(context) != null) {
      return;
    }
    Jvm process = new Jvm();
    StartingHost host = new StartingHost(context);
    if (process.members().isEmpty()) {
      host.awaitSignal(params, process);
    } else {
      Options silent = Options.read("", Map.of("log", "false"));
      Attachment attachment = new Instance(silent, process, null).attach(host);
      host.over.thenRun(attachment::detach);
      host.start.whenOver(attachment, () -> host.over.complete(null));
    }
    context.setAttribute(ATTRIBUTE, host);
  }

  /**
   * No WAR has the signals yet, and the JVM would exit without stopping the application. So a
   * signal makes an instance with the options so far, whose drain the filter joins as a latecomer.
   */
  private void awaitSignal(Map<String, String> params, Jvm process) {
    Options options;
    try {
      options = InstanceLookup.options(params).withoutAdminPort();
    } catch (IllegalArgumentException bad) {
      // A listener may still correct the option. If none does, the filter's start names it.
      return;
    }
    Runnable release =
        process.handleUntilStart(
            options.get(Option.SIGNALS),
            signal -> {
              Instance instance = new Instance(options, process, null);
              instance.attach(this);
              instance.drainFor(signal);
            });
    over.thenRun(release);
    process.spawn("start", true, () -> awaitEnd(process));
  }

  private void awaitEnd(Jvm process) {
    while (!process.await(over, LOOK_AGAIN)) {
      if (!start.isUnderWay()) {
        over.complete(null);
      }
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
