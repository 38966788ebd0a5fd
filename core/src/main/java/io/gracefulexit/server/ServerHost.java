package io.gracefulexit.server;

import static io.gracefulexit.execution.Steps.each;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.Phase;
import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.connection.TrackedConnector;
import io.gracefulexit.execution.DaemonThreads;
import io.gracefulexit.execution.Locks;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.host.Readiness;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.AgentCopy;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A server from one start to its stop. An adapter's subclass reports the server's life cycle, lists
 * its connectors, and stops it when told to.
 */
public abstract class ServerHost implements Host {
  private static final Executor NEW_THREAD =
      task -> DaemonThreads.named("drain").newThread(task).start();

  private final Instance instance;
  private final Applications applications;
  private final Thread starter = Thread.currentThread();
  private final CompletableFuture<Void> started = new CompletableFuture<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private volatile @Nullable Attachment attachment;
  private volatile boolean startAbandoned;
  private volatile boolean stopBegan;
  private final Set<TrackedConnector> drained = ConcurrentHashMap.newKeySet();
  private volatile List<TrackedConnector> paused = List.of();
  private volatile long leftOnExempt;

  @GuardedBy("this")
  private boolean prepared;

  /**
   * @param instanceForEachApplication whether each application gets an instance of its own, which
   *     ends when the application is undeployed
   */
  protected ServerHost(Instance instance, boolean instanceForEachApplication) {
    this.instance = instance;
    this.applications = new Applications(instance, instanceForEachApplication);
  }

  /**
   * The connectors that the server has now. A drain may ask before {@link #attach} has returned.
   */
  protected abstract List<? extends TrackedConnector> connectors();

  /** Whether the server has started, and accepts connections. */
  protected abstract boolean isServing();

  /**
   * The present state of each application, which is {@code NOTHING_DEPLOYED} for a stopped one, and
   * of each connector that has failed.
   */
  protected List<Readiness> readinessOfParts() {
    return List.of(Readiness.READY);
  }

  /** Whether any connector accepts connections. */
  protected abstract boolean isAccepting();

  /**
   * The drain is over, and the server's stop comes next.
   *
   * @param handlersLeft whether the application still runs something that the drain has given up
   *     on, and that the server's stop should not wait for again
   */
  protected abstract void prepareToStop(boolean handlersLeft);

  /** Makes the server's own stop, which calls {@link #stopping} and {@link #ended}. */
  protected abstract void stopServer() throws Exception;

  public final Applications applications() {
    return applications;
  }

  /** The server begins to start. */
  protected final Attachment attach() {
    Attachment attached = instance.attach(this);
    attachment = attached;
    return attached;
  }

  /** Whether the connector with one of these names serves until cleanup. */
  public static boolean isExempt(Attachment attachment, @Nullable String... names) {
    return !Collections.disjoint(
        new HashSet<>(attachment.options().get(Option.EXEMPT_CONNECTORS)), Arrays.asList(names));
  }

  /** Stops the start if {@code exemptConnectors} has a name that is not among these. */
  public static void checkExempt(Options options, List<String> names) {
    for (String name : options.get(Option.EXEMPT_CONNECTORS)) {
      if (!names.contains(name)) {
        AgentCopy.refuseOption(
            new IllegalArgumentException(
                "graceful-exit: bad value \"%s\" in exemptConnectors. Expected the name of a connector; this server's are %s."
                    .formatted(name, names)));
      }
    }
  }

  public final void started() {
    applications.serverStarted();
    started.complete(null);
  }

  /**
   * The server is about to stop, also if the drain is what stops it. Blocks until the stop may go
   * on.
   */
  protected final void stopping(String trigger, Attachment.Stop kind) {
    stopBegan = true;
    // A dry run stops with no word that the start has ended.
    started.complete(null);
    Objects.requireNonNull(attachment).stopping(trigger, kind);
    beforeStop();
  }

  @Override
  public final synchronized void beforeStop() {
    if (!prepared) {
      prepared = true;
      leftOnExempt =
          connectors(true).isEmpty() ? 0 : drainExempt(Objects.requireNonNull(attachment));
      prepareToStop(connectors().stream().anyMatch(TrackedConnector::hasUnfinishedHandlers));
    }
  }

  /**
   * Gives the exempt connectors half of the time for cleanup, and counts what they don't finish.
   */
  private long drainExempt(Attachment attached) {
    List<TrackedConnector> exempt = connectors(true);
    exempt.forEach(connector -> connector.gate().enter(Phase.DRAINING));
    try {
      each(exempt, connector -> connector.drain(Duration.ZERO, completedFuture(null)))
          .thenCompose(done -> each(exempt, connector -> connector.deliveries().awaitAll()))
          .get(attached.options().nanos(Option.CLEANUP_TIMEOUT) / 2, TimeUnit.NANOSECONDS);
    } catch (ExecutionException | TimeoutException e) {
      // What is left is counted below.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return exempt.stream().mapToLong(ServerHost::countUnfinished).sum();
  }

  private static long countUnfinished(TrackedConnector connector) {
    int undelivered = connector.deliveries().describe(false).size();
    return connector.requests().size() + connector.gate().counts().cut() + undelivered;
  }

  /**
   * The server has stopped, or failed to start or to stop. Blocks until its resources are closed.
   */
  public void ended(@Nullable Throwable failure) {
    if (failure != null) {
      started.completeExceptionally(failure);
      stopped.completeExceptionally(failure);
    } else if (leftOnExempt > 0) {
      stopped.completeExceptionally(
          new IllegalStateException("Requests cut on exempt connectors: " + leftOnExempt));
    }
    stopped.complete(null);
    Attachment attached = attachment;
    if (attached != null && stopBegan) {
      attached.stopped();
    } else if (attached != null) {
      attached.detach();
    }
  }

  /**
   * Holds a thread that has stopped the server and will exit, so that the log can name the code.
   */
  protected final void awaitReport() {
    Objects.requireNonNull(attachment).awaitReport();
  }

  @Override
  public final boolean isStarted() {
    return readiness() == Readiness.READY;
  }

  /** An application that is starting or stopped does not make the ones that serve unready. */
  @Override
  public final Readiness readiness() {
    if (!isServing()) {
      return Readiness.STARTING;
    }
    List<Readiness> parts = readinessOfParts();
    return Stream.of(
            Readiness.FAILED, Readiness.CONNECTOR_FAILED, Readiness.READY, Readiness.STARTING)
        .filter(parts::contains)
        .findFirst()
        .orElse(Readiness.NOTHING_DEPLOYED);
  }

  @Override
  public final void standby(boolean on) {
    connectors(false).forEach(connector -> connector.standby(on));
  }

  @Override
  public final void delay() {
    connectors(false).forEach(TrackedConnector::delay);
  }

  /**
   * The ports of a server that has not started well are left to {@link #drain}. So are those whose
   * clients a delay has already moved off, for which an early close gains nothing.
   */
  @Override
  public final CompletableFuture<?> pauseAccepting() {
    if (!started.isDone()
        || started.isCompletedExceptionally()
        || startAbandoned
        || Objects.requireNonNull(attachment).gate().isClosing()) {
      return completedFuture(null);
    }
    paused = connectors(false);
    return each(
        paused,
        connector ->
            CompletableFuture.runAsync(connector::pauseAccepting, NEW_THREAD)
                // The connector's drain meets the same failure, and logs it.
                .exceptionally(failure -> null));
  }

  @Override
  public final void closePausedPorts() {
    // A lambda would take half a millisecond to link, while clients are already being moved off.
    for (TrackedConnector connector : paused) {
      connector.closePausedListener();
    }
  }

  /** A server that is still starting has connections in its accept queues, so it is let start. */
  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    started.join();
    return startAbandoned && !isAccepting() ? completedFuture(null) : drainTheRest(listenersTold);
  }

  /**
   * Drains a connector that was added while the drain waited for a hold. Closing its port may
   * block, so that runs on a thread of its own.
   */
  @Override
  public final CompletableFuture<?> drainAdditions() {
    return startAbandoned || drained.containsAll(connectors(false))
        ? completedFuture(null)
        : completedFuture(null)
            .thenComposeAsync(none -> drainTheRest(completedFuture(null)), NEW_THREAD);
  }

  /** A connector may be added while the others drain, so the list is read again after them. */
  private CompletableFuture<?> drainTheRest(CompletableFuture<?> listenersTold) {
    Duration window = instance.options().get(Option.LAST_REQUEST_WINDOW);
    List<TrackedConnector> rest = connectors(false).stream().filter(drained::add).toList();
    return rest.isEmpty()
        ? completedFuture(null)
        : each(rest, connector -> connector.drain(window, listenersTold))
            .thenCompose(done -> drainTheRest(listenersTold));
  }

  /** This happens when an application calls {@code System.exit()} over a bad configuration. */
  @Override
  public final void abandonStart(Thread thread) {
    applications.abandonStart(thread);
    if (thread.equals(starter) && !started.isDone()) {
      startAbandoned = true;
      // That thread has the server's lock for good, so the server can't be stopped.
      stopped.complete(null);
      started.complete(null);
    }
  }

  @Override
  public final List<InFlight> requests() {
    return connectors(false).stream().flatMap(each -> each.requests().stream()).toList();
  }

  @Override
  public final List<InFlight> exemptRequests() {
    return connectors(true).stream().flatMap(each -> each.requests().stream()).toList();
  }

  @Override
  public List<String> otherWork() {
    return started.isDone()
        ? connectors(false).stream().flatMap(each -> each.otherWork().stream()).toList()
        : List.of(name() + "'s start");
  }

  @Override
  public final void cut() {
    connectors(false).forEach(TrackedConnector::cut);
  }

  /** The stop gets its own thread, as a stop by another road holds the server's lock meanwhile. */
  @Override
  public final CompletableFuture<?> stop() {
    if (!stopBegan && !startAbandoned) {
      Thread stopper = DaemonThreads.named("stop").newThread(this::stopOrFail);
      stopper.start();
      if (attachment != null && attachment.nanosToDeadline() == 0) {
        giveUpBehindAStart(stopper, attachment);
      }
    }
    return stopped;
  }

  /**
   * A start that has outlasted the deadline holds the lock of the server or of its application. The
   * stop gets as far as that lock, and the start is not waited for a second time.
   */
  private void giveUpBehindAStart(Thread stopper, Attachment attached) {
    Stream<Thread> starters = started.isDone() ? applications.starters() : Stream.of(starter);
    if (starters.anyMatch(each -> Locks.isBlockedBy(stopper, each))) {
      stopped.completeExceptionally(new IllegalStateException("It can't stop until a start ends"));
    } else if (!stopped.isDone()) {
      attached.after(TrackedConnection.LOOK_AGAIN, () -> giveUpBehindAStart(stopper, attached));
    }
  }

  private void stopOrFail() {
    try {
      stopServer();
    } catch (Throwable failure) {
      stopped.completeExceptionally(failure);
    }
  }

  private List<TrackedConnector> connectors(boolean exempt) {
    return connectors().stream()
        .filter(each -> each.isExempt() == exempt)
        .map(TrackedConnector.class::cast)
        .toList();
  }
}
