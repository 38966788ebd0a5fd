package io.gracefulexit.jetty;

import io.gracefulexit.connection.TrackedConnection;
import io.gracefulexit.host.Attachment;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Finds the tasks of {@code AsyncContext.start} that outlive their request, which Jetty ends when
 * an HTTP/2 client leaves before the drain. Jetty keeps no record of them, so only stacks show
 * them.
 */
final class AsyncTasks {

  private volatile List<Thread> running = List.of();

  /** Call it when no request is left. Completes when the tasks that run now have ended. */
  CompletableFuture<?> awaitAll(List<JettyConnector> connectors) {
    if (connectors.stream().noneMatch(each -> each.hadAsyncFailure)) {
      return CompletableFuture.completedFuture(null);
    }
    running =
        Thread.getAllStackTraces().entrySet().stream()
            .filter(thread -> isInTask(thread.getValue()))
            .map(Map.Entry::getKey)
            .toList();
    CompletableFuture<Void> ended = new CompletableFuture<>();
    poll(ended, connectors.get(0).attachment());
    return ended;
  }

  private void poll(CompletableFuture<Void> ended, Attachment attachment) {
    running = running.stream().filter(thread -> isInTask(thread.getStackTrace())).toList();
    if (running.isEmpty()) {
      ended.complete(null);
    } else {
      attachment.after(TrackedConnection.LOOK_AGAIN, () -> poll(ended, attachment));
    }
  }

  private static boolean isInTask(StackTraceElement[] frames) {
    return Arrays.stream(frames)
            .noneMatch(frame -> frame.getClassName().equals("java.lang.Shutdown"))
        && Arrays.stream(frames)
            .anyMatch(
                frame ->
                    frame.getClassName().startsWith("org.eclipse.jetty.")
                        && frame.getClassName().endsWith(".AsyncContextState")
                        && frame.getMethodName().startsWith("lambda$start"));
  }

  Stream<String> describe() {
    return running.stream().map(thread -> "an async task on " + thread.getName());
  }
}
