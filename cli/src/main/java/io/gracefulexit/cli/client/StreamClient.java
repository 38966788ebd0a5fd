package io.gracefulexit.cli.client;

import io.gracefulexit.cli.time.Moment;
import java.io.IOException;

/** Listens on a connection that only the server ends. */
public abstract class StreamClient extends Client {
  private final Moment opened = new Moment();
  private volatile Ending ending = new Ending(false, "the server did not answer");

  /** How the stream ended, or why it never began. */
  public record Ending(boolean proper, String detail) {}

  StreamClient(Stage stage) {
    super(stage);
  }

  public final Moment opened() {
    return opened;
  }

  public final Ending ending() {
    return ending;
  }

  /** Opens the stream, calls {@link #begin}, and reads to the end. */
  abstract Ending listen() throws IOException;

  final void begin() {
    ending = new Ending(false, "never ended");
    opened.mark();
    ready().mark();
  }

  @Override
  final void run() {
    try {
      ending = listen();
    } catch (IOException e) {
      ending = new Ending(false, Reply.describe(e));
    }
  }
}
