package io.gracefulexit.process;

import io.gracefulexit.drain.Trigger;
import io.gracefulexit.membership.Control;
import io.gracefulexit.text.Printable;
import java.lang.Thread.UncaughtExceptionHandler;
import org.jspecify.annotations.Nullable;

/** The {@code captureExceptions} option. */
final class UncaughtExceptions {
  private UncaughtExceptions() {}

  /** Installs the handler, and returns what restores the previous handler. */
  static Runnable capture(Control control) {
    UncaughtExceptionHandler previous = Thread.getDefaultUncaughtExceptionHandler();
    UncaughtExceptionHandler ours =
        (thread, e) -> {
          // The drain starts first, so that the code is 1 even if the other handler hangs or exits.
          try {
            String where = e.getClass().getName() + " in " + Printable.of(thread.getName());
            control.drain(Trigger.of("uncaught " + where, 1));
          } finally {
            pass(previous, thread, e);
          }
        };
    Thread.setDefaultUncaughtExceptionHandler(ours);
    return () -> {
      if (ours.equals(Thread.getDefaultUncaughtExceptionHandler())) {
        Thread.setDefaultUncaughtExceptionHandler(previous);
      }
    };
  }

  /** Handles the exception as the JVM would have without this library. */
  static void pass(@Nullable UncaughtExceptionHandler previous, Thread thread, Throwable e) {
    if (previous != null) {
      previous.uncaughtException(thread, e);
    } else {
      System.err.print("Exception in thread \"" + thread.getName() + "\" ");
      e.printStackTrace(System.err);
    }
  }
}
