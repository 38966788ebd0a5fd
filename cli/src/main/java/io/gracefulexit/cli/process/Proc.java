package io.gracefulexit.cli.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What Linux tells about a process. Elsewhere, and for a process that is gone, it tells nothing.
 */
final class Proc {
  private Proc() {}

  /** Java calls a process alive until its parent has collected it, which an init may never do. */
  static boolean isZombie(ProcessHandle process) {
    String status = read(directory(process).resolve("status"));
    return status.contains("\nState:\tZ") && status.contains("\nThreads:\t1\n");
  }

  static boolean hasVariable(ProcessHandle process, String nameAndValue) {
    return read(directory(process).resolve("environ")).contains(nameAndValue);
  }

  static boolean hasFileLockLimit(ProcessHandle process, long limit) {
    return read(directory(process).resolve("limits"))
        .lines()
        .anyMatch(line -> line.matches("Max file locks +" + limit + " .*"));
  }

  /** For each thread, the nanoseconds that it has been able to run but had no processor. */
  static Map<Path, Long> processorWaits(ProcessHandle process) {
    List<Path> threads;
    try (Stream<Path> listed = Files.list(directory(process).resolve("task"))) {
      threads = listed.toList();
    } catch (IOException | UncheckedIOException e) {
      return Map.of();
    }
    Map<Path, Long> waits = new HashMap<>();
    for (Path thread : threads) {
      String[] fields = read(thread.resolve("schedstat")).split(" ", -1);
      if (fields.length >= 3) {
        waits.put(thread, Long.parseLong(fields[1]));
      }
    }
    return waits;
  }

  private static Path directory(ProcessHandle process) {
    return Path.of("/proc", Long.toString(process.pid()));
  }

  private static String read(Path file) {
    try {
      return Files.readString(file, ISO_8859_1);
    } catch (IOException e) {
      return "";
    }
  }
}
