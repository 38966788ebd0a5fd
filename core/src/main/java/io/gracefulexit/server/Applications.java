package io.gracefulexit.server;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.membership.Instance;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The applications in one server, each known by the container's object for it. A start that comes
 * after the server's own, as in a hot deployment, is work that a drain waits for.
 */
public final class Applications {
  private final Instance instance;
  private final boolean instanceForEach;
  private final Map<Object, GracefulExit> instances = new ConcurrentHashMap<>();
  private final Map<Object, Start> starts = new ConcurrentHashMap<>();
  private volatile boolean serverStarted;

  private record Start(Thread thread, Hold hold, Set<Long> olderThreads) {}

  Applications(Instance instance, boolean instanceForEach) {
    this.instance = instance;
    this.instanceForEach = instanceForEach;
  }

  /** What a running application is to find in its {@link GracefulExit#ATTRIBUTE}, or else null. */
  public @Nullable GracefulExit instanceFor(
      Object application, boolean running, Attachment server) {
    if (!instanceForEach) {
      return instance;
    }
    return running
        ? instances.computeIfAbsent(application, key -> instance.inside(server).start())
        : null;
  }

  /**
   * An application begins to start.
   *
   * @throws IllegalStateException if the drain has stopped waiting. The application must not start,
   *     since the server's stop would miss it and it would never be destroyed.
   */
  public void starting(Object application, String path) {
    if (serverStarted) {
      Hold hold = instance.hold("the start of application " + path);
      // A start that failed with no event would otherwise keep its hold for good.
      startEnded(application);
      starts.put(
          application,
          new Start(Thread.currentThread(), hold, instance.background().threads.alive()));
    }
  }

  /** The application has started, or failed to. */
  public void startEnded(Object application) {
    Start start = starts.remove(application);
    if (start != null) {
      instance.background().threads.applicationStarted(start.olderThreads);
      start.hold.close();
    }
  }

  /** Blocks until the application's own instance, if it has one, has drained and cleaned up. */
  public void stopping(Object application) {
    GracefulExit own = instances.remove(application);
    if (own != null) {
      own.close();
    }
  }

  void serverStarted() {
    instance.background().threads.applicationStarted(Set.of());
    serverStarted = true;
  }

  /** The threads that are starting an application now. */
  Stream<Thread> starters() {
    return starts.values().stream().map(Start::thread);
  }

  void abandonStart(Thread thread) {
    starts.values().stream()
        .filter(start -> start.thread.equals(thread))
        .forEach(start -> start.hold.close());
  }
}
