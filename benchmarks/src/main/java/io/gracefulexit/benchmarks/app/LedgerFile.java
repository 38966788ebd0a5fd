package io.gracefulexit.benchmarks.app;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/** The file that gets the id of each request and WebSocket message as it starts to run. */
public final class LedgerFile {
  /** The environment variable that names the file. Without it, nothing is written. */
  public static final String VARIABLE = "BENCHMARK_LEDGER";

  /** What follows the id on the line for the end of work that was handed off. */
  public static final String ENDED = " ended";

  /** Unbuffered, so that a kill loses no line. Never closed: work may outlive its application. */
  private static final OutputStream FILE = open(System.getenv(VARIABLE));

  private LedgerFile() {}

  static void record(long id) throws IOException {
    FILE.write((id + "\n").getBytes(US_ASCII));
  }

  /** The work that this request handed to another thread has ended. */
  static void recordEnd(long id) throws IOException {
    FILE.write((id + ENDED + "\n").getBytes(US_ASCII));
  }

  private static OutputStream open(@Nullable String name) {
    try {
      return name == null ? OutputStream.nullOutputStream() : new FileOutputStream(name, true);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
