package io.gracefulexit.servlet.websocket;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import jakarta.websocket.MessageHandler;
import jakarta.websocket.Session;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The fallback for a container without hooks: a session counts as busy while any thread is in the
 * {@code onMessage} of a class that handles the session's messages. Stacks show neither lambdas nor
 * virtual threads, and no message can be refused.
 */
final class ThreadStacks {
  /** One look at all threads serves all the sessions that are polled together. */
  private static final long FRESH_NANOS = Duration.ofMillis(50).toNanos();

  @GuardedBy("this")
  private Map<String, Set<Thread>> threadsByClass = Map.of();

  @GuardedBy("this")
  private long takenAt = System.nanoTime() - FRESH_NANOS;

  Hooks watch(TrackedWebSocket socket) {
    return new Watch(socket);
  }

  private synchronized Set<Thread> inOnMessageOf(String className) {
    if (System.nanoTime() - takenAt >= FRESH_NANOS) {
      Map<String, Set<Thread>> found = new HashMap<>();
      Thread.getAllStackTraces()
          .forEach(
              (thread, frames) -> {
                for (StackTraceElement frame : frames) {
                  if (frame.getMethodName().equals("onMessage")) {
                    found.computeIfAbsent(frame.getClassName(), c -> new HashSet<>()).add(thread);
                  }
                }
              });
      threadsByClass = found;
      takenAt = System.nanoTime();
    }
    return threadsByClass.getOrDefault(className, Set.of());
  }

  private final class Watch implements Hooks {
    private final TrackedWebSocket socket;

    /** These are remembered, because a closed session may refuse to list its handlers. */
    @GuardedBy("this")
    private final Set<String> handlerClasses = new HashSet<>();

    @GuardedBy("this")
    private final Map<Thread, RunningCallback> running = new HashMap<>();

    Watch(TrackedWebSocket socket) {
      this.socket = socket;
    }

    @Override
    public void poll(@Nullable Session session) {
      update(session).forEach(RunningCallback::end);
      if (session == null || !session.isOpen()) {
        socket.closed();
      }
    }

    /** Begins the callbacks that are new, and returns those that are over. */
    private synchronized List<RunningCallback> update(@Nullable Session session) {
      Set<Thread> busy = new HashSet<>();
      if (session != null) {
        try {
          for (MessageHandler handler : session.getMessageHandlers()) {
            // A container's own handlers may inherit their onMessage.
            for (Class<?> type = handler.getClass(); type != null; type = type.getSuperclass()) {
              handlerClasses.add(type.getName());
            }
          }
        } catch (RuntimeException closed) {
          // The classes from earlier polls are all that can be known.
        }
        handlerClasses.forEach(name -> busy.addAll(inOnMessageOf(name)));
      }
      for (Thread thread : busy) {
        running.computeIfAbsent(thread, socket::beginCallback);
      }
      Map<Thread, RunningCallback> over = new HashMap<>(running);
      over.keySet().removeAll(busy);
      running.keySet().retainAll(busy);
      return new ArrayList<>(over.values());
    }
  }
}
