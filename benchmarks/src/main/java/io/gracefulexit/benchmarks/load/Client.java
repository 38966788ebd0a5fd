package io.gracefulexit.benchmarks.load;

import java.io.Closeable;
import java.io.IOException;

/** A client for one thread. It never sends a request again. */
interface Client extends Closeable {
  int PATIENCE_MILLIS = 60_000;

  /** Returns only if the whole, right answer came. */
  void send(Call call, long id) throws IOException, InterruptedException;
}
