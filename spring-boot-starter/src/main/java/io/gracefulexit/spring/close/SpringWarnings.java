package io.gracefulexit.spring.close;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.turbo.TurboFilter;
import ch.qos.logback.core.spi.FilterReply;
import io.gracefulexit.spring.work.Beans;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.apache.commons.logging.LogFactory;
import org.apache.logging.log4j.LogManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.slf4j.Marker;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.util.ClassUtils;

/**
 * Hears the warnings of the classes that close a context, whatever their log level is. What the log
 * shows does not change. Each logging system has a class here, loaded only if that system is there.
 */
final class SpringWarnings implements AutoCloseable {
  private static final String ADAPTER =
      "org.springframework.beans.factory.support.DisposableBeanAdapter";
  private static final String PROBE = "graceful-exit checks that it hears Spring's warnings";

  /** A parent and its child listen at the same time, and each must let the other's probe pass. */
  private final String ownProbe = PROBE + " in " + System.identityHashCode(this);

  private final Set<String> loggers;
  private final BiConsumer<String, @Nullable Throwable> listener;
  private final List<Runnable> undo = new ArrayList<>();
  private volatile boolean heard;

  SpringWarnings(
      ConfigurableApplicationContext context, BiConsumer<String, @Nullable Throwable> listener) {
    this.listener = listener;
    this.loggers =
        Set.of(
            ADAPTER,
            "org.springframework.beans.factory.annotation.InitDestroyAnnotationBeanPostProcessor",
            "org.springframework.context.annotation.CommonAnnotationBeanPostProcessor",
            context.getBeanFactory().getClass().getName(),
            context.getClass().getName());
    List<Supplier<Runnable>> systems =
        List.of(() -> OnLogback.listen(this), () -> OnLog4j.listen(this), this::listenToTheJdk);
    for (Supplier<Runnable> system : systems) {
      try {
        undo.add(system.get());
      } catch (RuntimeException | LinkageError absent) {
        // Spring logs to another system.
      }
    }
    LogFactory.getLog(ADAPTER).warn(ownProbe);
  }

  boolean areHeard() {
    return heard;
  }

  /**
   * Returns a filter's verdict on a warning.
   *
   * @param text null if Spring only asks whether warnings are on
   */
  private String hear(@Nullable Object text, @Nullable Throwable cause) {
    if (text == null) {
      return "ACCEPT";
    } else if (text.equals(ownProbe)) {
      heard = true;
      return "DENY";
    } else if (!text.toString().startsWith(PROBE)) {
      listener.accept(text.toString(), cause);
    }
    return "NEUTRAL";
  }

  private Runnable listenToTheJdk() {
    List<Runnable> restore = new ArrayList<>();
    for (String name : loggers) {
      java.util.logging.Logger logger = java.util.logging.Logger.getLogger(name);
      java.util.logging.Filter earlier = logger.getFilter();
      java.util.logging.Level level = logger.getLevel();
      boolean shown = logger.isLoggable(java.util.logging.Level.WARNING);
      logger.setFilter(
          line ->
              !(line.getLevel().equals(java.util.logging.Level.WARNING)
                      && (hear(line.getMessage(), line.getThrown()).equals("DENY") || !shown))
                  && (earlier == null || earlier.isLoggable(line)));
      restore.add(() -> logger.setFilter(earlier));
      if (!shown) {
        logger.setLevel(java.util.logging.Level.WARNING);
        restore.add(() -> logger.setLevel(level));
      }
    }
    return () -> restore.forEach(Runnable::run);
  }

  @Override
  public void close() {
    undo.forEach(Runnable::run);
  }

  private static final class OnLogback extends TurboFilter {
    private final SpringWarnings warnings;

    private OnLogback(SpringWarnings warnings) {
      this.warnings = warnings;
    }

    static Runnable listen(SpringWarnings warnings) {
      LoggerContext logback = (LoggerContext) LoggerFactory.getILoggerFactory();
      OnLogback filter = new OnLogback(warnings);
      filter.start();
      logback.addTurboFilter(filter);
      return () -> logback.getTurboFilterList().remove(filter);
    }

    @Override
    public FilterReply decide(
        @Nullable Marker marker,
        Logger logger,
        Level level,
        @Nullable String text,
        Object @Nullable [] arguments,
        @Nullable Throwable cause) {
      return Level.WARN.equals(level) && warnings.loggers.contains(logger.getName())
          ? FilterReply.valueOf(warnings.hear(text, cause))
          : FilterReply.NEUTRAL;
    }
  }

  /** Log4j's filter has a dozen overloads, which one proxy can take alike. */
  private static final class OnLog4j {
    static Runnable listen(SpringWarnings warnings) {
      ClassLoader loader = SpringWarnings.class.getClassLoader();
      Class<?> type = ClassUtils.resolveClassName("org.apache.logging.log4j.core.Filter", loader);
      Object log4j = LogManager.getContext(false);
      Object configuration = Objects.requireNonNull(Beans.call(log4j, "getConfiguration"));
      InvocationHandler handler =
          (proxy, method, arguments) ->
              switch (method.getName()) {
                case "equals" ->
                    arguments[0] != null && arguments[0].hashCode() == warnings.hashCode();
                case "hashCode", "toString" -> method.invoke(warnings);
                case "isStarted", "isStopped" -> method.getName().equals("isStarted");
                case "filter" ->
                    method.getReturnType().getField(verdict(warnings, arguments)).get(null);
                default -> null;
              };
      Object filter = Proxy.newProxyInstance(loader, new Class<?>[] {type}, handler);
      Beans.call(configuration, "addFilter", filter);
      return () -> Beans.call(configuration, "removeFilter", filter);
    }

    /** The arguments are the logger, the level, a marker, the text, and perhaps an exception. */
    private static String verdict(SpringWarnings warnings, @Nullable Object[] arguments) {
      return arguments[0] instanceof org.apache.logging.log4j.Logger logger
              && warnings.loggers.contains(logger.getName())
              && "WARN".equals(String.valueOf(arguments[1]))
          ? warnings.hear(
              arguments[3],
              arguments[arguments.length - 1] instanceof Throwable cause ? cause : null)
          : "NEUTRAL";
    }
  }
}
