package io.gracefulexit.it.process;

import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;

/** A stock server, and one way of adding graceful-exit to it. */
public interface Installation {
  /**
   * Sets the server up in the directory, which is also its working directory. It speaks HTTP/1.1
   * and h2c on a free port of the address, and looks in {@code webapps} for new and changed
   * applications every second. Options are given as "name=value".
   */
  ProcessBuilder setUp(Path directory, String address, String... options) throws Exception;

  /** Adds to a WAR whatever this way of installing needs in it. */
  default TestWar equip(TestWar war, String... options) {
    return war;
  }

  /** Waits until the server has started, and returns its port. */
  int awaitPort(ServerProcess server) throws IOException;
}
