package io.gracefulexit.cli.client;

import io.gracefulexit.cli.time.Moment;

/** Connects again and again until the port refuses. It is started at the signal. */
public final class PortWatcher extends Client {
  private static final int PAUSE_MILLIS = 25;

  private final Target target;
  private final Moment closed = new Moment();

  public PortWatcher(Stage stage, Target target) {
    super(stage);
    this.target = target;
  }

  public Moment closed() {
    return closed;
  }

  /** Looks at once, for a caller that can't wait for this client's own next look. */
  public void look() {
    Network.Port port = stage.network().probe(target);
    if (port == Network.Port.OPEN) {
      stage.probes().incrementAndGet();
    } else if (port == Network.Port.QUEUE_FULL) {
      // This probe waited for as long as several take, and the server was the cause.
      stage.probes().addAndGet(Network.PROBE_TIMEOUT_MILLIS / PAUSE_MILLIS);
    } else if (!stage.isOver()) {
      closed.mark();
      stage.react();
    }
  }

  @Override
  void run() throws InterruptedException {
    while (!closed.happened() && !stage.isOver()) {
      look();
      Thread.sleep(PAUSE_MILLIS);
    }
  }
}
