package io.gracefulexit.cli.client;

import java.io.IOException;

/** A connection that sends the same request each time that it is asked. */
interface Session extends AutoCloseable {
  /** Sends the request and reads its response, whose body it drops. It never retries. */
  Reply exchange();

  @Override
  void close();

  /** Connects to the server. */
  interface Opener {
    Session open() throws IOException;
  }
}
