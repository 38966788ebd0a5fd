package io.gracefulexit.servlet.websocket;

import io.gracefulexit.websocket.RunningCallback;
import io.gracefulexit.websocket.TrackedWebSocket;
import jakarta.websocket.MessageHandler;

/** Reports the calls of a message handler, and drops the messages that the drain refuses. */
class TrackedHandler implements MessageHandler.Whole<Object> {
  final MessageHandler handler;
  private final TrackedWebSocket socket;
  private final boolean setsClassLoader;

  private TrackedHandler(MessageHandler handler, TrackedWebSocket socket, boolean setsClassLoader) {
    this.handler = handler;
    this.socket = socket;
    this.setsClassLoader = setsClassLoader;
  }

  /**
   * Wraps a handler. Containers look for {@code Partial} first, so the wrapper is one only if the
   * handler is.
   *
   * @param setsClassLoader whether to run the handler with its own class's loader as the context
   *     class loader
   */
  static TrackedHandler of(
      MessageHandler handler, TrackedWebSocket socket, boolean setsClassLoader) {
    return handler instanceof MessageHandler.Partial
        ? new ForParts(handler, socket, setsClassLoader)
        : new TrackedHandler(handler, socket, setsClassLoader);
  }

  @Override
  @SuppressWarnings("unchecked") // The container chose the message's type for the wrapped handler.
  public final void onMessage(Object message) {
    deliver(true, () -> ((MessageHandler.Whole<Object>) handler).onMessage(message));
  }

  final void deliver(boolean last, Runnable call) {
    RunningCallback callback = socket.beginMessage(last);
    if (callback != null) {
      try {
        if (setsClassLoader) {
          // The container that needs this restores the thread's loader itself.
          Thread.currentThread().setContextClassLoader(handler.getClass().getClassLoader());
        }
        call.run();
      } finally {
        callback.end();
      }
    }
  }

  private static final class ForParts extends TrackedHandler
      implements MessageHandler.Partial<Object> {
    ForParts(MessageHandler handler, TrackedWebSocket socket, boolean setsClassLoader) {
      super(handler, socket, setsClassLoader);
    }

    @Override
    @SuppressWarnings("unchecked") // The container chose the part's type for the wrapped handler.
    public void onMessage(Object part, boolean last) {
      deliver(last, () -> ((MessageHandler.Partial<Object>) handler).onMessage(part, last));
    }
  }
}
