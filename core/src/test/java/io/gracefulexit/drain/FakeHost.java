package io.gracefulexit.drain;

import io.gracefulexit.execution.Platform;
import io.gracefulexit.host.Admission;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.host.InFlight;
import io.gracefulexit.membership.Instance;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** A server with no sockets, which stops the way a container does. */
final class FakeHost implements Host {
  /** What the drain asked of it, as "drain at 0ms". */
  final List<String> calls = new ArrayList<>();

  final List<String> otherWork = new ArrayList<>();
  boolean started = true;
  boolean covered;
  CompletableFuture<?> idleConnectionsClosed = CompletableFuture.completedFuture(null);
  CompletableFuture<?> listenersTold;
  Runnable onCut = () -> {};
  Runnable onStop = () -> {};
  Runnable afterListing = () -> {};
  Attachment attachment;

  private final VirtualPlatform platform;
  private final String name;
  private final List<Request> requests = new ArrayList<>();
  private final CompletableFuture<Void> noRequests = new CompletableFuture<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private boolean draining;
  private boolean stopping;

  FakeHost(VirtualPlatform platform, String name) {
    this.platform = platform;
    this.name = name;
  }

  FakeHost attachTo(Instance instance) {
    attachment = instance.attach(this);
    return this;
  }

  /** A request arrives now. Returns null if it is rejected. */
  Request request(String path) {
    Admission admission = attachment.gate().admit(!noRequests.isDone());
    if (admission == Admission.REJECT) {
      return null;
    }
    Request request = new Request(path, admission);
    requests.add(request);
    return request;
  }

  void requestUntil(long millis) {
    Request request = request("/slow");
    if (request != null) {
      platform.at(millis, request::finish);
    }
  }

  /** The container's own stop, on the caller's thread. */
  void stopItself(Attachment.Stop kind) {
    if (stopping) {
      platform.await(stopped, Platform.FOREVER);
      return;
    }
    stopping = true;
    attachment.stopping(name + ".stop()", kind);
    stopNow();
    attachment.stopped();
  }

  void stopItself() {
    stopItself(Attachment.Stop.SERVING);
  }

  boolean isStopped() {
    return stopped.isDone();
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public boolean isStarted() {
    return started;
  }

  @Override
  public boolean isCovered() {
    return covered;
  }

  @Override
  public void delay() {
    record("delay");
  }

  @Override
  public CompletableFuture<?> drain(CompletableFuture<?> told) {
    record("drain");
    listenersTold = told;
    idleConnectionsClosed.thenRun(
        () -> {
          draining = true;
          completeIfNone();
        });
    return noRequests;
  }

  @Override
  public List<InFlight> requests() {
    List<InFlight> listed = List.copyOf(requests);
    afterListing.run();
    return listed;
  }

  @Override
  public List<String> otherWork() {
    return otherWork;
  }

  @Override
  public void cut() {
    record("cut");
    onCut.run();
  }

  @Override
  public CompletableFuture<?> stop() {
    if (!stopping) {
      stopping = true;
      stopNow();
    }
    return stopped;
  }

  private void stopNow() {
    record("stop");
    try {
      onStop.run();
      stopped.complete(null);
    } catch (RuntimeException e) {
      stopped.completeExceptionally(e);
    }
  }

  private void record(String call) {
    calls.add(call + " at " + platform.millis() + "ms");
  }

  private void completeIfNone() {
    if (draining && requests.isEmpty()) {
      noRequests.complete(null);
    }
  }

  final class Request implements InFlight {
    private final String path;
    private final Admission admission;
    private final long start = platform.nanoTime();
    Thread thread;

    Request(String path, Admission admission) {
      this.path = path;
      this.admission = admission;
    }

    void finish() {
      if (requests.remove(this)) {
        attachment.gate().ended(admission);
        completeIfNone();
      }
    }

    @Override
    public String method() {
      return "GET";
    }

    @Override
    public String path() {
      return path;
    }

    @Override
    public long startNanos() {
      return start;
    }

    @Override
    public Thread thread() {
      return thread;
    }

    @Override
    public void abandon() {
      if (requests.remove(this)) {
        attachment.gate().abandoned();
        completeIfNone();
      }
    }
  }
}
