package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One run of wrk against one path, with one thread and 32 keep-alive connections. */
record Wrk(long requests, double perSecond, double p99Micros) {
  static Wrk run(int port, String path, int seconds, Path log)
      throws IOException, InterruptedException {
    String output =
        ServerProcess.run(
            new ProcessBuilder(
                "wrk",
                "-t1",
                "-c32",
                "-d" + seconds + "s",
                "--latency",
                "http://127.0.0.1:" + port + path),
            log);
    Matcher found =
        Pattern.compile(
                "(?s)99%\\s+([\\d.]+)(us|ms|s).*?(\\d+) requests in.*Requests/sec:\\s+([\\d.]+)")
            .matcher(output);
    if (!found.find() || output.contains("Socket errors") || output.contains("Non-2xx")) {
      throw new IOException("wrk did not run cleanly:\n" + output);
    }
    double unit =
        switch (found.group(2)) {
          case "us" -> 1;
          case "ms" -> 1e3;
          default -> 1e6;
        };
    return new Wrk(
        Long.parseLong(found.group(3)),
        Double.parseDouble(found.group(4)),
        Double.parseDouble(found.group(1)) * unit);
  }
}
