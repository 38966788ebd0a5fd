package io.gracefulexit.cli.client;

import io.gracefulexit.cli.time.Moment;
import java.util.concurrent.atomic.AtomicLong;

/**
 * What the clients of one rehearsal share.
 *
 * @param signal is marked just before SIGTERM is sent
 * @param reaction is marked when the server first turns a client away or closes its port
 * @param probes counts the times that the port was found open after the signal. This is a clock
 *     that runs slower on a busy machine.
 */
public record Stage(Network network, Moment signal, Moment reaction, AtomicLong probes) {
  public Stage(Network network) {
    this(network, new Moment(), new Moment(), new AtomicLong());
  }

  void react() {
    if (signal.happened()) {
      reaction.mark();
    }
  }

  boolean isOver() {
    return network.isClosed();
  }
}
