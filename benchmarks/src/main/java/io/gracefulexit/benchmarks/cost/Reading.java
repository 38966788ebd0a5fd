package io.gracefulexit.benchmarks.cost;

import java.io.IOException;
import java.util.Arrays;

/** What a server has used so far, as its {@code Meter} servlet tells it. */
record Reading(long cpuNanos, long allocatedBytes, long heapBytes, long threads) {
  static Reading of(int port) throws IOException {
    return at(port, "/meter/now");
  }

  static Reading afterCollection(int port) throws IOException {
    return at(port, "/meter/heap");
  }

  private static Reading at(int port, String path) throws IOException {
    try (Wire wire = new Wire(port)) {
      long[] fields =
          Arrays.stream(wire.get(path).readOk().split(" ")).mapToLong(Long::parseLong).toArray();
      return new Reading(fields[0], fields[1], fields[2], fields[3]);
    }
  }
}
