package io.gracefulexit.servlet.container;

import io.gracefulexit.host.Attachment;
import jakarta.servlet.ServletContext;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/**
 * The container's startup during which the filter was initialized. A drain waits for its end,
 * because servlets start after filters, and Tomcat adds the shutdown hook that stops its
 * applications only once the whole server has started. No event marks either moment, so this class
 * asks the servlet context, and looks at the stack of the thread that initialized the filter.
 */
public final class ContainerStartup {
  private static final Duration LOOK_AGAIN = Duration.ofMillis(50);

  /**
   * These methods return when the startup is over. Another method named "start" proves less, since
   * that of a launcher may never return.
   */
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

  public ContainerStartup(ServletContext context) {
    this.context = context;
  }

  /** The methods on the thread's stack whose names begin with "start", from the innermost. */
  private static List<String> startsIn(Thread thread) {
    return Arrays.stream(thread.getStackTrace())
        .filter(frame -> frame.getMethodName().startsWith("start"))
        .filter(frame -> !frame.getClassName().startsWith("io.gracefulexit."))
        .map(frame -> frame.getClassName() + "." + frame.getMethodName())
        .toList();
  }

  /** Whether the application's servlets have started. */
  public boolean isContextStarted() {
    if (!contextStarted) {
      Boolean lastServlet = LastServlet.hasStarted(context);
      if (lastServlet != null ? lastServlet : refusesChanges()) {
        contextStarted = true;
      }
    }
    return contextStarted;
  }

  /**
   * An embedded container may run no initializer, and so have no {@link LastServlet}. But this
   * setter is specified to throw once the context has started, and changes nothing here before
   * then.
   */
  private boolean refusesChanges() {
    try {
      context.setRequestCharacterEncoding(context.getRequestCharacterEncoding());
      return false;
    } catch (IllegalStateException | UnsupportedOperationException initialized) {
      return true;
    }
  }

  /** Whether the thread that initialized the filter is still starting the container. */
  public boolean isUnderWay() {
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

  /**
   * The given thread now waits for the drain. If that thread was starting the container, the
   * startup will never end, and so the drain must not wait for the startup.
   */
  public void abandon(Thread thread) {
    if (thread.equals(starter)) {
      over = true;
    }
  }

  /** Runs the task once the start is over. */
  public void whenOver(Attachment attachment, Runnable task) {
    if (isUnderWay()) {
      attachment.after(LOOK_AGAIN, () -> whenOver(attachment, task));
    } else {
      task.run();
    }
  }
}
