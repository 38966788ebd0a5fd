package io.gracefulexit.drain;

import io.gracefulexit.Report;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.SerialExecutor;
import io.gracefulexit.text.Printable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the {@code reportFile} up to date during one drain. The writes are made in order on another
 * thread, because a disk can hang.
 */
final class ReportFileWriter {
  private static final long REFRESH_EVERY = TimeUnit.SECONDS.toNanos(1);

  /** A write that has taken this long is on a slow disk, and nothing waits for it any longer. */
  private static final long SLOW = TimeUnit.MILLISECONDS.toNanos(300);

  private final Path path;
  private final Supplier<Status> status;
  private final Platform platform;
  private final Log log;
  private final SerialExecutor disk;
  private final CompletableFuture<Void> reported = new CompletableFuture<>();

  /** When the write that is under way began. */
  private volatile @Nullable Long writingSince;

  private volatile boolean mayWarn = true;

  ReportFileWriter(Path path, Supplier<Status> status, Platform platform, Log log) {
    this.path = path;
    this.status = status;
    this.platform = platform;
    this.log = log;
    this.disk = new SerialExecutor(platform, "reportFile");
  }

  /** Writes the status now, and again every second until there is a report. */
  void start() {
    refresh();
    ifThreadsAllow(
        () ->
            platform.spawn(
                "reportFile timer",
                true,
                () -> {
                  while (!platform.await(reported, REFRESH_EVERY)) {
                    if (disk.caughtUp().isDone()) {
                      refresh();
                    }
                  }
                }));
  }

  void refresh() {
    enqueue(
        () -> {
          if (!reported.isDone()) {
            write(status.get());
          }
        });
  }

  void store(Report report) {
    reported.complete(null);
    enqueue(() -> write(report));
  }

  /** Waits for the writes so far, for at most this long, and not at all for a slow disk. */
  void await(long mostNanos) {
    long end = platform.nanoTime() + mostNanos;
    long patience;
    do {
      Long since = writingSince;
      long now = platform.nanoTime();
      patience = Math.min(end - now, since == null ? SLOW : SLOW - (now - since));
    } while (patience > 0 && !platform.await(disk.caughtUp(), patience));
    // A warning from now on would come after the line with the exit code, which must be the last.
    mayWarn = false;
  }

  private void enqueue(Runnable write) {
    ifThreadsAllow(() -> disk.add(write));
  }

  private static void ifThreadsAllow(Runnable start) {
    try {
      start.run();
    } catch (OutOfMemoryError noThread) {
      // The drain matters more than its record.
    }
  }

  private void write(Record content) {
    String json = ShortJson.of(content);
    writingSince = platform.nanoTime();
    try {
      ReportFile.write(path, json);
    } catch (IOException | SecurityException e) {
      if (mayWarn) {
        mayWarn = false;
        log.warn("Can't write reportFile=" + Printable.of(path + ": " + e));
      }
    } finally {
      writingSince = null;
    }
  }
}
