package io.gracefulexit.jetty;

import io.gracefulexit.drain.Instance;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A Jetty server from one start to its stop, as the drain sees it. */
final class ServerHost implements Host {
  private static final Logger LOG = LoggerFactory.getLogger("io.gracefulexit");

  /** How long the pool's stop waits for threads whose requests have been given up. */
  private static final long ABANDONED_THREADS_MILLIS = 200;

  private final Server server;
  private final Thread starter = Thread.currentThread();
  private final CompletableFuture<Parts> attached = new CompletableFuture<>();
  private final CompletableFuture<Parts> started = new CompletableFuture<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private volatile boolean startAbandoned;
  private volatile boolean stopBegan;
  private volatile boolean wasReady;
  private long leftOnExempt;
  private Runnable restoreTimeouts = () -> {};

  /** What exists once the instance has accepted this host. */
  private record Parts(Attachment attachment, Ports ports, Applications applications) {}

  ServerHost(Server server) {
    this.server = server;
  }

  void attachTo(Instance instance, boolean instancePerApplication) {
    Attachment attachment = instance.attach(this);
    Parts parts =
        new Parts(
            attachment,
            new Ports(server, attachment),
            new Applications(instance, attachment, instancePerApplication));
    attached.complete(parts);
    parts.ports.watch();
    // Only now, so that it is outside every other handler, however late that was set.
    DrainHandler.outermostOf(server).use(parts.ports, attachment);
    parts.applications.watch(server);
  }

  void started() {
    attached.join().applications.serverStarted();
    started.complete(attached.join());
  }

  /** Jetty's stop begins when this returns. It runs for the drain's own stop too. */
  void stopping() {
    stopBegan = true;
    Parts parts = attached.join();
    // A dry run stops with no word that the start has ended.
    started.complete(parts);
    boolean byStopPort = isCalledByStopPort();
    parts.attachment.stopping(
        byStopPort ? "the stop port" : "Server.stop()",
        byStopPort && !"false".equalsIgnoreCase(System.getProperty("STOP.EXIT"))
            ? Attachment.Stop.BEFORE_EXIT
            : Attachment.Stop.SERVING);
    leftOnExempt = parts.ports.drainExempt();
    if (parts.ports.hasUnfinishedHandlers()) {
      shortenTimeouts();
    }
  }

  private static boolean isCalledByStopPort() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames.anyMatch(
                    frame -> frame.getClassName().startsWith("org.eclipse.jetty.server.Shutdown")));
  }

  /** The drain has done its waiting. Jetty would wait seconds more for the same requests. */
  private void shortenTimeouts() {
    long serverTimeout = server.getStopTimeout();
    server.setStopTimeout(0);
    restoreTimeouts = () -> server.setStopTimeout(serverTimeout);
    if (server.getThreadPool() instanceof QueuedThreadPool pool) {
      long poolTimeout = pool.getStopTimeout();
      pool.setStopTimeout(Math.min(poolTimeout, ABANDONED_THREADS_MILLIS));
      restoreTimeouts =
          () -> {
            server.setStopTimeout(serverTimeout);
            pool.setStopTimeout(poolTimeout);
          };
    }
  }

  /** The server has stopped, or failed to start or to stop. */
  void ended(@Nullable Throwable failure) {
    restoreTimeouts.run();
    if (failure != null) {
      started.completeExceptionally(failure);
      stopped.completeExceptionally(failure);
    } else if (leftOnExempt > 0) {
      stopped.completeExceptionally(
          new IllegalStateException("Requests cut on exempt connectors: " + leftOnExempt));
    } else {
      stopped.complete(null);
    }
    Parts parts = attached.getNow(null);
    if (parts != null) {
      parts.applications.unwatch();
      parts.ports.unwatch();
      if (stopBegan) {
        parts.attachment.stopped();
      } else {
        parts.attachment.detach();
      }
    }
  }

  List<String> describe() {
    return ports().stream().map(Port::toString).toList();
  }

  @Override
  public String name() {
    return "Jetty";
  }

  /** Once it has been ready, one application's redeploy doesn't make the whole server unready. */
  @Override
  public boolean isStarted() {
    if (!wasReady && server.isStarted()) {
      List<Port> ports = ports();
      wasReady =
          !ports.isEmpty()
              && ports.stream().allMatch(port -> port.connector().isStarted())
              && Applications.areAvailable(server);
    }
    return wasReady;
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
  public void delay() {
    attached.thenAccept(parts -> parts.ports.delay());
  }

  /** A server that is still starting has connections in its accept queues, so let it start. */
  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    Ports ports = started.join().ports;
    return startAbandoned && ports.all().stream().noneMatch(port -> port.connector().isStarted())
        ? CompletableFuture.completedFuture(null)
        : ports.drain(listenersTold);
  }

  /** As when an application calls {@code System.exit()} because its configuration is bad. */
  @Override
  public void abandonStart(Thread thread) {
    attached.thenAccept(parts -> parts.applications.abandonStart(thread));
    if (thread.equals(starter) && !started.isDone()) {
      startAbandoned = true;
      // That thread has Jetty's lock for good, so the server can't be stopped.
      stopped.complete(null);
      attached.thenAccept(started::complete);
    }
  }

  @Override
  public List<InFlight> requests() {
    return ordinaryPorts().stream().flatMap(port -> port.requests().stream()).toList();
  }

  @Override
  public List<InFlight> exemptRequests() {
    return ports().stream()
        .filter(Port::isExempt)
        .flatMap(port -> port.requests().stream())
        .toList();
  }

  @Override
  public List<String> otherWork() {
    if (!started.isDone()) {
      return List.of("Jetty's start");
    }
    return attached.isDone() ? attached.join().ports.otherWork() : List.of();
  }

  @Override
  public void cut() {
    ordinaryPorts().forEach(Port::cut);
  }

  /** On a thread of its own: a stop by another road holds Jetty's lock until the drain is over. */
  @Override
  public CompletableFuture<?> stop() {
    if (!stopBegan && !startAbandoned) {
      Thread stopper = new Thread(this::stopServer, "graceful-exit stop");
      stopper.setDaemon(true);
      stopper.start();
    }
    return stopped;
  }

  private void stopServer() {
    try {
      server.stop();
    } catch (Throwable failure) {
      stopped.completeExceptionally(failure);
    }
  }

  /** Exempt ones take no part until the stop. */
  private List<Port> ordinaryPorts() {
    return ports().stream().filter(port -> !port.isExempt()).toList();
  }

  private List<Port> ports() {
    Parts parts = attached.getNow(null);
    return parts == null ? List.of() : parts.ports.all();
  }
}
