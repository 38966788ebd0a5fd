package io.gracefulexit.testkit;

import java.util.List;
import java.util.ResourceBundle;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A logger that keeps each line, with its level in place of the library's prefix. */
public final class LineLogger implements System.Logger {
  public final List<String> lines = new CopyOnWriteArrayList<>();

  private final Consumer<String> listener;

  public LineLogger() {
    this(line -> {});
  }

  /** Also passes each line to the listener, on the thread that logs. */
  public LineLogger(Consumer<String> listener) {
    this.listener = listener;
  }

  @Override
  public String getName() {
    return "test";
  }

  @Override
  public boolean isLoggable(Level level) {
    return level.getSeverity() >= Level.INFO.getSeverity();
  }

  @Override
  public void log(Level level, ResourceBundle bundle, String message, @Nullable Throwable thrown) {
    String line = level + " " + message.replace("graceful-exit: ", "");
    lines.add(line);
    listener.accept(line);
  }

  @Override
  public void log(Level level, ResourceBundle bundle, String format, Object... parameters) {
    log(level, bundle, format, (Throwable) null);
  }
}
