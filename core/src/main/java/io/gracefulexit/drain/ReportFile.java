package io.gracefulexit.drain;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.execution.Log;
import io.gracefulexit.options.AgentCopy;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.Printable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The {@code reportFile} on the disk. Every method may block. */
public final class ReportFile {
  private ReportFile() {}

  /**
   * Checks, at the start, that the file can be written.
   *
   * @throws IllegalStateException if it can't, and the user chose the path
   */
  public static void check(Options options, Log log) {
    Path path = options.get(Option.REPORT_FILE).orElse(null);
    String obstacle = path == null ? null : obstacle(path);
    if (obstacle == null) {
      return;
    }
    String message = "can't write reportFile=" + Printable.of(path + ": " + obstacle);
    if (options.isSet(Option.REPORT_FILE)) {
      AgentCopy.refuseOption(new IllegalStateException("graceful-exit: " + message));
    } else {
      log.warn("The pod's status won't show the report: " + message);
    }
  }

  private static @Nullable String obstacle(Path path) {
    try {
      if (Files.isDirectory(path)) {
        return "it is a directory";
      }
      if (Files.exists(path)) {
        return Files.isWritable(path) ? null : "it is read-only for this user";
      }
      if (!Files.isDirectory(path.resolveSibling("."))) {
        return "its directory does not exist";
      }
      Files.delete(newDraft(path));
      return null;
    } catch (IOException | SecurityException e) {
      return e.toString();
    }
  }

  /** Returns the drain that the file tells of, and says in the log if that was not clean. */
  public static Optional<LastDrain> readEarlier(Options options, Log log) {
    Path path = options.get(Option.REPORT_FILE).orElse(null);
    try {
      // Kubernetes gives each container an empty file.
      if (path == null || !Files.isRegularFile(path) || Files.size(path) == 0) {
        return Optional.empty();
      }
      Instant time = Files.getLastModifiedTime(path).toInstant().truncatedTo(ChronoUnit.SECONDS);
      Optional<LastDrain> last = LastDrain.parse(startOf(path), time);
      String name = Printable.of(path.toString());
      if (last.isEmpty()) {
        log.warn("reportFile=" + name + " holds no report, and the next drain will replace it");
      } else if (!last.get().isClean()) {
        log.warn(
            "The last drain %s See %s, written at %s".formatted(last.get().words(), name, time));
      }
      return last;
    } catch (IOException | SecurityException e) {
      log.warn("Can't read the last drain's reportFile: " + Printable.of(e.toString()));
      return Optional.empty();
    }
  }

  /** Reads more than this library writes, since a tool may have indented the file. */
  private static String startOf(Path path) throws IOException {
    try (InputStream file = Files.newInputStream(path)) {
      return new String(file.readNBytes(4 * ShortJson.MOST_BYTES), ISO_8859_1);
    }
  }

  /** Replaces the content, so that neither a reader nor a kill finds half of it. */
  static void write(Path path, String json) throws IOException {
    boolean exists = Files.exists(path);
    if (exists && !Files.isRegularFile(path)) {
      Files.writeString(path, json, StandardOpenOption.WRITE);
      return;
    }
    try {
      replace(exists ? path.toRealPath() : path, json, exists);
    } catch (IOException cantRename) {
      if (!exists) {
        throw cantRename;
      }
      overwrite(path, json);
    }
  }

  private static void replace(Path path, String json, boolean exists) throws IOException {
    Path draft = newDraft(path);
    try {
      if (exists && path.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Files.setPosixFilePermissions(draft, Files.getPosixFilePermissions(path));
      }
      Files.writeString(draft, json, StandardOpenOption.WRITE);
      Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** The name is fixed, so that a draft which a kill has left behind is not there for good. */
  private static Path newDraft(Path path) throws IOException {
    Path draft = path.resolveSibling("." + path.getFileName() + ".new");
    Files.deleteIfExists(draft);
    return Files.createFile(draft);
  }

  /**
   * For a file that is mounted by itself, as Kubernetes does, or that is on a full disk. Spaces
   * cover the rest of the old content in the same write, so the file is JSON before it is cut.
   */
  private static void overwrite(Path path, String json) throws IOException {
    try (SeekableByteChannel file = Files.newByteChannel(path, StandardOpenOption.WRITE)) {
      int old = (int) Math.min(file.size(), ShortJson.MOST_BYTES);
      String padded = json + " ".repeat(Math.max(0, old - json.length()));
      ByteBuffer bytes = ByteBuffer.wrap(padded.getBytes(ISO_8859_1));
      while (bytes.hasRemaining()) {
        file.write(bytes);
      }
      file.truncate(json.length());
    }
  }
}
