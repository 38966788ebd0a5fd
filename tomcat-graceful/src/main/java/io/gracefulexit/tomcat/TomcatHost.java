package io.gracefulexit.tomcat;

import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Readiness;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.server.ServerHost;
import java.beans.PropertyChangeListener;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.catalina.Container;
import org.apache.catalina.Lifecycle;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.LifecycleState;
import org.apache.catalina.Server;
import org.apache.catalina.Service;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardService;
import org.jspecify.annotations.Nullable;

/** A Tomcat server from one start to its stop, as the drain sees it. */
final class TomcatHost extends ServerHost {
  private final Server server;
  private final Instance instance;
  private final Lifecycle starting;
  private final Map<Connector, TomcatConnector> connectors = new ConcurrentHashMap<>();
  private final DrainSettings settings = new DrainSettings();
  private final ContextListeners listeners = new ContextListeners();
  private final AtomicBoolean ended = new AtomicBoolean();
  private volatile @Nullable ContextWatcher contexts;
  private volatile boolean drainStops;
  private volatile boolean exitsOnceDestroyed;

  /**
   * @param starting the server, or its only service if that is started by itself
   */
  TomcatHost(
      Server server, Lifecycle starting, Instance instance, boolean instanceForEachApplication) {
    super(instance, instanceForEachApplication);
    this.instance = instance;
    this.server = server;
    this.starting = starting;
  }

  static List<Connector> connectorsOf(Server server) {
    return Arrays.stream(server.findServices())
        .flatMap(each -> Arrays.stream(each.findConnectors()))
        .toList();
  }

  void starting() {
    Attachment attachment = attach();
    try {
      watch(attachment);
    } catch (RuntimeException | Error e) {
      ended(e);
      throw e;
    }
  }

  private void watch(Attachment attachment) {
    checkExempt(
        attachment.options(), connectorsOf(server).stream().map(TomcatConnector::nameOf).toList());
    ContextWatcher watcher = new ContextWatcher(applications(), attachment);
    contexts = watcher;
    // Spring Boot adds its connectors after the start.
    PropertyChangeListener later = change -> track(attachment);
    for (Service service : server.findServices()) {
      watcher.watch(service.getContainer());
      if (service instanceof StandardService standard) {
        standard.addPropertyChangeListener(later);
        settings.undoLater(() -> standard.removePropertyChangeListener(later));
      }
    }
    track(attachment);
  }

  private void track(Attachment attachment) {
    for (Connector connector : connectorsOf(server)) {
      // A connector that failed to initialize has no adapter, and will never serve.
      if (connector.getProtocolHandler() != null
          && connector.getProtocolHandler().getAdapter() != null) {
        connectors.computeIfAbsent(connector, key -> TomcatConnector.watch(connector, attachment));
      }
    }
  }

  void stopping(boolean wholeServer) {
    if (starting.getState() == LifecycleState.FAILED) {
      // Tomcat has no event for a failed start, but stops what has failed.
      endIfStartFailed();
    }
    if (ended.get()) {
      return;
    }
    // A standalone server's main thread returns when the server stops, which ends the JVM.
    boolean standalone = wholeServer && isStandalone();
    boolean byPort = standalone && !drainStops && isCalledByMainThread();
    exitsOnceDestroyed = byPort;
    String trigger = wholeServer ? "Server.stop()" : "Service.stop()";
    stopping(
        byPort ? "the shutdown port" : trigger,
        standalone ? Attachment.Stop.BEFORE_EXIT : Attachment.Stop.SERVING);
  }

  @Override
  protected void prepareToStop(boolean handlersLeft) {
    if (handlersLeft) {
      watched().forEach(settings::shortenStopTimeout);
      connectors.keySet().forEach(settings::shortenStopTimeout);
    }
    connectors.values().forEach(TomcatConnector::beforeStop);
    watched().forEach(listeners::watch);
  }

  private boolean isStandalone() {
    return server.getCatalina() != null && server.getCatalina().isAwait();
  }

  private static boolean isCalledByMainThread() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames.anyMatch(
                    frame ->
                        frame.getClassName().endsWith(".startup.Catalina")
                            && frame.getMethodName().equals("start")));
  }

  /**
   * Tomcat has stopped. If the drain made that stop, {@link #stopServer} reports the end instead,
   * because the stop may still throw.
   */
  void stopped() {
    if (!drainStops) {
      ended(listeners.failure());
    }
  }

  /**
   * Tomcat's main thread has destroyed the server after a command on the shutdown port. The drain
   * would give that thread a second to finish before it exits, so the thread exits by itself.
   */
  void destroyed() {
    if (exitsOnceDestroyed && instance.options().get(Option.EXIT_PROCESS)) {
      awaitReport();
      if (instance.drain().isDone()) {
        Runtime.getRuntime().exit(0);
      }
    }
  }

  @Override
  protected void stopServer() throws LifecycleException {
    // A stop from the shutdown port or JMX holds the server's lock until it has called ended().
    synchronized (server) {
      drainStops = true;
      LifecycleException failure = null;
      try {
        ApplicationClasses classes = new ApplicationClasses(watched());
        server.stop();
        if (isStandalone()) {
          if (instance.options().get(Option.EXIT_PROCESS)) {
            classes.reopen();
          }
          // Tomcat's shutdown hook would do this, but skips a server that has stopped already.
          server.destroy();
        }
      } catch (LifecycleException e) {
        failure = e;
      }
      ended(failure != null ? failure : listeners.failure());
    }
  }

  @Override
  public void ended(@Nullable Throwable failure) {
    if (!ended.getAndSet(true)) {
      settings.restore();
      connectors.values().forEach(TomcatConnector::unwatch);
      ContextWatcher watcher = contexts;
      if (watcher != null) {
        watcher.unwatch();
      }
      super.ended(failure);
    }
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    watched().forEach(settings::stopRedeploying);
    lookForFailedStarts();
    return super.drain(listenersTold);
  }

  /** A start that throws ends with no event, and the drain would wait for it until the deadline. */
  private void lookForFailedStarts() {
    ContextWatcher watcher = contexts;
    endIfStartFailed();
    if (watcher != null) {
      watcher.endFailedStarts();
      watcher.server.after(TrackedConnection.LOOK_AGAIN.multipliedBy(4), this::lookForFailedStarts);
    }
  }

  private void endIfStartFailed() {
    if (starting.getState() == LifecycleState.FAILED) {
      ended(new IllegalStateException("Tomcat failed to start"));
    }
  }

  private List<Container> watched() {
    ContextWatcher watcher = contexts;
    return watcher == null ? List.of() : watcher.containers();
  }

  @Override
  public String name() {
    return "Tomcat";
  }

  @Override
  protected List<TomcatConnector> connectors() {
    return List.copyOf(connectors.values());
  }

  @Override
  protected boolean isServing() {
    return starting.getState() == LifecycleState.STARTED && isAccepting();
  }

  @Override
  protected List<Readiness> readinessOfParts() {
    ContextWatcher watcher = contexts;
    List<Readiness> all = new ArrayList<>(watcher == null ? List.of() : watcher.readiness());
    if (connectorsOf(server).stream().anyMatch(each -> each.getState() == LifecycleState.FAILED)) {
      all.add(Readiness.CONNECTOR_FAILED);
    }
    return all;
  }

  @Override
  protected boolean isAccepting() {
    return connectors.keySet().stream().anyMatch(each -> each.getState().isAvailable());
  }
}
