package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.benchmarks.cost.Crowd.Kind;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Prints the seconds from SIGTERM to the exit for one server and one crowd. With an adapter, it
 * fails unless the drain is clean, and each client gets its goodbye and a FIN.
 */
public final class CrowdStop {
  /** The memory is large, so that no collection comes during a stop by chance. */
  private static final List<String> JVM =
      List.of(
          "-XX:TieredStopAtLevel=1",
          "-XX:+UseSerialGC",
          "-XX:MetaspaceSize=256m",
          "-Xms6g",
          "-Xmx6g",
          "-Xmn4g");

  private CrowdStop() {}

  /** Takes a {@link Setup}, a {@link Kind} and the number of connections. */
  public static void main(String[] arguments) throws Exception {
    Setup setup = Setup.valueOf(arguments[0]);
    Kind kind = Kind.valueOf(arguments[1]);
    try (Setup.Running server = setup.start(withoutWaits(setup, kind));
        Crowd crowd = new Crowd(kind)) {
      crowd.gather(server.port(), Integer.parseInt(arguments[2]));
      Reading.afterCollection(server.port());
      CompletableFuture<Long> exited =
          server.process().handle().onExit().thenApply(gone -> System.nanoTime());
      long signalled = System.nanoTime();
      server.process().terminate();
      int improper = crowd.awaitEnds();
      int code = server.process().awaitExit();
      // Under the filter, the container is the one that closes an HTTP/2 connection.
      boolean saysGoodbye = setup != Setup.FILTER || kind != Kind.HTTP_2;
      if (!setup.isAlone() && (code != 0 || (saysGoodbye && improper > 0))) {
        throw new IOException(
            "Exit code %d, and %d connections had no proper end. The log is in %s"
                .formatted(code, improper, server.directory()));
      }
      System.out.println((exited.join() - signalled) / 1e9);
    }
  }

  /**
   * Turns off the waits that options ask for. A WebSocket keeps its window where its peer's answer
   * ends that early, which the filter can't see.
   */
  private static List<String> withoutWaits(Setup setup, Kind kind) {
    List<String> arguments = new ArrayList<>(JVM);
    arguments.add("-DgracefulExit.eventStreamGrace=0");
    if (kind != Kind.WEB_SOCKET || setup == Setup.FILTER) {
      arguments.add("-DgracefulExit.lastRequestWindow=0");
    }
    return arguments;
  }
}
