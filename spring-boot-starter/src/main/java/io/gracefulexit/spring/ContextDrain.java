package io.gracefulexit.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.membership.FrameworkAttachment;
import io.gracefulexit.membership.Instance;
import jakarta.servlet.ServletContext;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactoryInitializer;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.core.Ordered;

/**
 * Joins the close of one context to a drain. Either may begin the other. On both roads the close
 * runs up to the {@link ServerPhase}, waits there for the drain's cleanup, and then ends.
 *
 * <p>It is a {@link BeanFactoryInitializer} only to be created before the application's beans, so
 * that a signal during their start finds the drain in place.
 */
final class ContextDrain
    implements ApplicationListener<ContextClosedEvent>,
        Ordered,
        BeanFactoryInitializer<ListableBeanFactory> {
  static final String BEAN = "gracefulExitDrain";

  final ConfigurableApplicationContext context;
  final Instance instance;
  final FrameworkAttachment attachment;

  private final ContextHost host;
  private final CompletableFuture<Void> beansDestroyed = new CompletableFuture<>();
  private volatile @Nullable Thread closer;

  ContextDrain(
      ConfigurableApplicationContext context,
      Instance instance,
      BackgroundTasks tasks,
      LastBean last) {
    this.context = context;
    this.instance = instance;
    this.host = new ContextHost(context, tasks);
    ParticipantBeans.join(context, instance);
    this.attachment = instance.attachFramework("Spring", host, this::close);
    host.attachedAs(attachment.host());
    last.whenDestroyed(this::beansAreDestroyed);
    keepLoggingUntilTheReport();
  }

  /** The id of the nearest context above this one, or of the server that has this WAR, or null. */
  static @Nullable String parentId(ApplicationContext context) {
    return ancestors(context)
        .map(parent -> parent.attachment.host().id())
        .findFirst()
        .orElseGet(() -> isWar(context) ? InWar.serverId(context) : null);
  }

  /** Whether the application was deployed in a server that is not its own. */
  private static boolean isWar(ApplicationContext context) {
    return context.containsLocalBean("servletContext")
        && !context.containsLocalBean("webServerStartStop");
  }

  /** This class is loaded only where the Servlet API is. */
  private static final class InWar {
    static @Nullable String serverId(ApplicationContext context) {
      ServletContext servlets = context.getBean("servletContext", ServletContext.class);
      return servlets.getAttribute(Attachment.SERVER_ATTRIBUTE) instanceof String id ? id : null;
    }
  }

  private static Stream<ContextDrain> ancestors(ApplicationContext context) {
    return Stream.iterate(context.getParent(), Objects::nonNull, ApplicationContext::getParent)
        .filter(parent -> parent instanceof ConfigurableApplicationContext live && live.isActive())
        .filter(parent -> parent.containsLocalBean(BEAN))
        .map(parent -> parent.getBean(BEAN, ContextDrain.class));
  }

  /** Spring Boot's hook runs the latest handler first, and stops the logging in an earlier one. */
  private void keepLoggingUntilTheReport() {
    Runnable awaitReport =
        () -> {
          if (attachment.isClaimed()) {
            attachment.report().join();
          }
        };
    SpringApplication.getShutdownHandlers().add(awaitReport);
    beansDestroyed
        .thenCompose(none -> attachment.isClaimed() ? attachment.report() : completedFuture(null))
        // This throws, harmlessly, if the hook is running already.
        .thenRun(() -> SpringApplication.getShutdownHandlers().remove(awaitReport));
  }

  @Override
  public void initialize(ListableBeanFactory beans) {}

  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public boolean supportsAsyncExecution() {
    return false;
  }

  boolean isClosing() {
    return closer != null;
  }

  /** The drain calls this. If the application is closing the context already, it only waits. */
  private void close() {
    Thread.currentThread().setContextClassLoader(context.getClassLoader());
    host.refuseTraffic();
    host.awaitRefresh();
    if (!context.isClosed()) {
      context.close();
    }
    if (context.isClosed()) {
      beansDestroyed.join();
    }
  }

  @Override
  public void onApplicationEvent(ContextClosedEvent event) {
    if (!event.getApplicationContext().equals(context)) {
      return;
    }
    Thread thread = Thread.currentThread();
    closer = thread;
    if (Stacks.isInside(thread, ".ShutdownEndpoint", "performShutdown")) {
      attachment.stopping("the shutdown endpoint", !isWar(context));
    } else if (Stacks.isInside(thread, SpringApplication.class.getName(), "exit")) {
      attachment.stopping("SpringApplication.exit()", false);
    } else {
      attachment.stopping("ApplicationContext.close()", false);
    }
  }

  /** The close has reached the web server, whose wait for requests the drain does in its place. */
  void holdUntilCleanup() {
    closingAncestors().forEach(parent -> parent.attachment.reachedServers());
    attachment.reachedServers();
    attachment.awaitCleanup();
    SpringInternals.skipGracefulShutdown(context.getBeanFactory());
    BeanDestruction.report(context.getBeanFactory(), attachment);
  }

  /** A parent closes its children on its own thread, and goes on only after them. */
  private Stream<ContextDrain> closingAncestors() {
    return ancestors(context).filter(parent -> Thread.currentThread().equals(parent.closer));
  }

  private void beansAreDestroyed() {
    if (!isClosing()) {
      // Spring destroys its beans with no event only after a refresh that has failed.
      host.startFailed();
      if (!attachment.isClaimed()) {
        attachment.host().detach();
      }
    }
    beansDestroyed.complete(null);
    if (isClosing() && closingAncestors().findAny().isEmpty()) {
      attachment.awaitReport();
    }
  }
}
