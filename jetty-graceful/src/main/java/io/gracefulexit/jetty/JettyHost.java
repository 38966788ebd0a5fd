package io.gracefulexit.jetty;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Readiness;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.server.ServerHost;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A Jetty server from one start to its stop, as the drain sees it. */
final class JettyHost extends ServerHost {
  private static final Logger LOG = LoggerFactory.getLogger("io.gracefulexit");

  private final Server server;
  private final boolean exitsAfterItsDrain;
  private final DrainSettings settings = new DrainSettings();
  private final AsyncTasks tasks = new AsyncTasks();
  private volatile @Nullable Parts parts;
  private volatile boolean exitsOnceStopped;

  /** What exists once the instance has accepted this host. */
  private record Parts(ServerConnectors connectors, ContextWatcher contexts) {}

  JettyHost(Server server, Instance instance, boolean instanceForEachApplication) {
    super(instance, instanceForEachApplication);
    this.server = server;
    // Only jetty-home gives each application an instance, and only an exit stops its server.
    this.exitsAfterItsDrain =
        instanceForEachApplication && instance.options().get(Option.EXIT_PROCESS);
  }

  void starting() {
    Attachment attachment = attach();
    Parts made =
        new Parts(
            new ServerConnectors(server, attachment, settings),
            new ContextWatcher(applications(), attachment));
    parts = made;
    made.connectors.watch();
    // The handler is inserted only at the start, so that it is outside every other handler, also
    // those that were set after the installation.
    DrainHandler.outermostOf(server).use(made.connectors);
    made.contexts.watch(server);
  }

  void stopping() {
    boolean byStopPort = false;
    int nestedStops = 0;
    for (StackTraceElement frame : Thread.currentThread().getStackTrace()) {
      byStopPort |= frame.getClassName().startsWith("org.eclipse.jetty.server.Shutdown");
      if (frame.getClassName().endsWith(".AbstractLifeCycle")
          && frame.getMethodName().equals("stop")) {
        nestedStops++;
      }
    }
    boolean exits = byStopPort && !"false".equalsIgnoreCase(System.getProperty("STOP.EXIT"));
    // Inside another component's stop, the report may be waiting for that outer stop.
    exitsOnceStopped = exits && nestedStops == 1;
    stopping(
        byStopPort ? "the stop port" : "Server.stop()",
        exits ? Attachment.Stop.BEFORE_EXIT : Attachment.Stop.SERVING);
  }

  @Override
  protected void prepareToStop(boolean handlersLeft) {
    if (handlersLeft) {
      settings.shortenStopTimeouts(server);
    }
  }

  @Override
  public void ended(@Nullable Throwable failure) {
    settings.restore();
    Throwable first = failure;
    Parts made = parts;
    if (made != null) {
      try {
        made.contexts.stopStrays();
      } catch (RuntimeException e) {
        first = Objects.requireNonNullElse(failure, e);
      }
      made.contexts.unwatch();
      made.connectors.unwatch();
    }
    super.ended(first);
    if (exitsOnceStopped) {
      awaitReport();
    }
  }

  @Override
  public String name() {
    return "Jetty";
  }

  @Override
  public BiConsumer<Level, String> log() {
    return (level, line) -> {
      if (level == Level.INFO) {
        LOG.info("{}", line);
      } else {
        LOG.warn("{}", line);
      }
    };
  }

  @Override
  public Optional<Consumer<String>> debugLog() {
    return LOG.isDebugEnabled() ? Optional.of(line -> LOG.debug("{}", line)) : Optional.empty();
  }

  @Override
  protected List<JettyConnector> connectors() {
    Parts made = parts;
    return made == null ? List.of() : made.connectors.all();
  }

  @Override
  protected boolean isServing() {
    return server.isStarted() && isAccepting();
  }

  @Override
  protected List<Readiness> readinessOfParts() {
    Parts made = parts;
    List<Readiness> all =
        new ArrayList<>(JettyReadiness.of(server, made == null ? List.of() : made.contexts.all()));
    if (connectors().stream().anyMatch(each -> each.connector.isFailed())) {
      all.add(Readiness.CONNECTOR_FAILED);
    }
    return all;
  }

  @Override
  protected boolean isAccepting() {
    return connectors().stream().anyMatch(each -> each.connector.isStarted());
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    return super.drain(listenersTold).thenCompose(drained -> tasks.awaitAll(connectors()));
  }

  @Override
  public List<String> otherWork() {
    return Stream.concat(super.otherWork().stream(), tasks.describe()).toList();
  }

  @Override
  protected void stopServer() throws Exception {
    if (exitsAfterItsDrain) {
      server.getDescendants(ContextHandler.class).forEach(ApplicationClasses::keepOpen);
    }
    server.stop();
  }
}
