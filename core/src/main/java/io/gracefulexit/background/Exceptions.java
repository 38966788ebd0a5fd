package io.gracefulexit.background;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;

/**
 * Records the exceptions that threads meet. A task that ends during cleanup may have finished, or
 * may have been interrupted and have caught that. Only the JDK's flight recorder can tell which.
 */
final class Exceptions {
  private static final long MOST_BYTES = 32L << 20;

  private final Recording recording = new Recording();

  /** This takes about a second, and throws on a runtime that has no flight recorder. */
  Exceptions() {
    recording.setName("graceful-exit");
    recording.setMaxSize(MOST_BYTES);
    recording.enable("jdk.JavaExceptionThrow").withStackTrace().with("throttle", "off");
    recording.start();
  }

  /** Ends the recording, and returns the class of an exception for each thread that met one. */
  Map<Long, String> byThread() throws IOException {
    Map<Long, String> thrown = new HashMap<>();
    Path file = Files.createTempFile("graceful-exit", ".jfr");
    try (Recording ending = recording) {
      ending.stop();
      ending.dump(file);
      try (RecordingFile events = new RecordingFile(file)) {
        while (events.hasMoreEvents()) {
          RecordedEvent event = events.readEvent();
          if (isOfATask(event)) {
            thrown.putIfAbsent(
                event.getThread().getJavaThreadId(), event.getClass("thrownClass").getName());
          }
        }
      }
    } finally {
      Files.deleteIfExists(file);
    }
    return thrown;
  }

  /** Loading classes throws as a matter of course, and so does the stop of an idle worker. */
  private static boolean isOfATask(RecordedEvent event) {
    return event.getEventType().getName().equals("jdk.JavaExceptionThrow")
        && event.getThread() != null
        && !event.getClass("thrownClass").getName().matches(".*(NotFound|NoSuch(Method|Field)).*")
        && (event.getStackTrace() == null
            || event.getStackTrace().getFrames().stream()
                .noneMatch(frame -> frame.getMethod().getName().matches("getTask|loadClass")));
  }
}
