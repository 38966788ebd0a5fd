package io.gracefulexit.cli.client;

import io.gracefulexit.cli.time.Moment;

/** A client on a thread of its own. It ends by itself, or else when the network is closed. */
public abstract class Client {
  final Stage stage;

  private final Moment ready = new Moment();
  private final Moment ended = new Moment();

  Client(Stage stage) {
    this.stage = stage;
  }

  public final void start() {
    Thread thread =
        new Thread(
            () -> {
              try {
                run();
              } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
              } finally {
                ended.mark();
                ready.mark();
              }
            },
            getClass().getSimpleName());
    thread.setDaemon(true);
    thread.start();
  }

  /** From this moment the signal may come, because the client is set up or has given up. */
  public final Moment ready() {
    return ready;
  }

  public final Moment ended() {
    return ended;
  }

  abstract void run() throws InterruptedException;
}
