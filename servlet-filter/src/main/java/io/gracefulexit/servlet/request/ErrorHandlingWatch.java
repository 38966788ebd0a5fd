package io.gracefulexit.servlet.request;

import io.gracefulexit.host.Attachment;
import java.util.Arrays;
import java.util.function.BooleanSupplier;

/**
 * Notices that a container has finished with a blocking request that threw, if it never says so.
 * Liberty sends no {@code requestDestroyed} after a forward that has failed. An error page runs on
 * the request's thread, so the request is over once that thread stays outside all servlets.
 */
final class ErrorHandlingWatch {
  private final Attachment timer;
  private final Thread thread = Thread.currentThread();
  private final BooleanSupplier stillAwaited;
  private final Runnable over;

  ErrorHandlingWatch(Attachment timer, BooleanSupplier stillAwaited, Runnable over) {
    this.timer = timer;
    this.stillAwaited = stillAwaited;
    this.over = over;
  }

  void start() {
    lookLater(false);
  }

  /** It takes two looks, because the first may fall just before the error page begins. */
  private void lookLater(boolean wasOutside) {
    timer.after(
        InFlightWork.ERROR_TAIL,
        () -> {
          if (stillAwaited.getAsBoolean()) {
            boolean outside = isOutsideServlets();
            if (outside && wasOutside) {
              over.run();
            } else {
              lookLater(outside);
            }
          }
        });
  }

  private boolean isOutsideServlets() {
    return Arrays.stream(thread.getStackTrace())
        .map(StackTraceElement::getMethodName)
        .noneMatch(method -> method.equals("service") || method.equals("doFilter"));
  }
}
