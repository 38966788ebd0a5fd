package io.gracefulexit.servlet;

import io.gracefulexit.host.Attachment;
import jakarta.servlet.ServletContext;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/**
 * The start that the filter was initialized in. Servlets start after filters, and Tomcat adds the
 * shutdown hook that stops its applications only once the whole server has started. No event marks
 * the end of either, so this asks the context, and looks at the stack of the thread that starts it.
 */
final class ContainerStart {
  private static final Duration LOOK_AGAIN = Duration.ofMillis(50);

  /** These return when the start is over. A launcher's method of the same name may never return. */
  private static final Set<String> KNOWN_STARTS =
      Set.of(
          "org.apache.catalina.util.LifecycleBase.start",
          "org.eclipse.jetty.util.component.AbstractLifeCycle.start",
          "io.undertow.servlet.core.DeploymentManagerImpl.start");

  private final ServletContext context;
  private final Thread starter = Thread.currentThread();
  private final List<String> startsAtInit = startsIn(starter);
  private volatile boolean contextStarted;
  private volatile boolean over;

  ContainerStart(ServletContext context) {
    this.context = context;
  }

  /** The methods named "start" that the thread is in, from the innermost. */
  private static List<String> startsIn(Thread thread) {
    return Arrays.stream(thread.getStackTrace())
        .filter(frame -> frame.getMethodName().equals("start"))
        .filter(frame -> !frame.getClassName().startsWith("io.gracefulexit."))
        .map(frame -> frame.getClassName() + ".start")
        .toList();
  }

  /** This setter is specified to throw once the context has started, and changes nothing before. */
  boolean isContextStarted() {
    if (!contextStarted) {
      try {
        context.setRequestCharacterEncoding(context.getRequestCharacterEncoding());
      } catch (IllegalStateException | UnsupportedOperationException initialized) {
        contextStarted = true;
      }
    }
    return contextStarted;
  }

  boolean isUnderWay() {
    if (!over) {
      List<String> starts = new ArrayList<>(startsIn(starter));
      starts.retainAll(startsAtInit);
      boolean inInnermost = !starts.isEmpty() && starts.contains(startsAtInit.get(0));
      if (starts.stream().noneMatch(KNOWN_STARTS::contains)
          && (!inInnermost || isContextStarted())) {
        over = true;
      }
    }
    return !over;
  }

  /** If this thread is the starter, the start will never end: the thread waits for the drain. */
  void abandon(Thread thread) {
    if (thread.equals(starter)) {
      over = true;
    }
  }

  /** Runs the task once the start is over. */
  void whenOver(Attachment attachment, Runnable task) {
    if (isUnderWay()) {
      attachment.after(LOOK_AGAIN, () -> whenOver(attachment, task));
    } else {
      task.run();
    }
  }
}
