package io.gracefulexit.spring.work;

import io.gracefulexit.background.BackgroundWork;
import io.gracefulexit.background.Task;
import io.gracefulexit.background.ThreadFamily;
import io.gracefulexit.background.TrackedExecutor;
import io.gracefulexit.background.Work;
import io.gracefulexit.threads.LiveThreads;
import io.gracefulexit.threads.Look;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.task.SimpleAsyncTaskExecutor;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.annotation.SchedulingConfigurer;
import org.springframework.scheduling.config.ScheduledTaskRegistrar;
import org.springframework.scheduling.config.TaskSchedulerRouter;

/**
 * Finds the context's executors, and has the drain follow their tasks. It is a {@link
 * SchedulingConfigurer} only to learn of a scheduler that another one sets.
 */
public final class ExecutorBeans implements Work, SchedulingConfigurer {
  /** The pools in which Spring's STOMP support handles messages and sends replies. */
  private static final String CHANNELS = "(clientInbound|clientOutbound|broker)ChannelExecutor";

  private final ConfigurableListableBeanFactory beans;
  private final BackgroundWork work;
  private final Map<String, ThreadFamily> threadPerTask = new ConcurrentHashMap<>();
  private volatile @Nullable ScheduledTaskRegistrar registrar;
  private volatile boolean beansMayBeGone;

  public ExecutorBeans(ConfigurableListableBeanFactory beans, BackgroundWork work) {
    this.beans = beans;
    this.work = work;
  }

  @Override
  public void configureTasks(ScheduledTaskRegistrar shared) {
    registrar = shared;
  }

  /** The scheduler that a configurer has set for {@code @Scheduled} methods, or else null. */
  public @Nullable TaskScheduler configuredScheduler() {
    TaskScheduler scheduler = registrar == null ? null : registrar.getScheduler();
    return scheduler instanceof TaskSchedulerRouter ? null : scheduler;
  }

  /** Follows the executors that exist now. A lazy bean may still be created during the drain. */
  public void find() {
    Beans.existing(beans, Executor.class).forEach(this::follow);
    TaskScheduler scheduler = registrar == null ? null : registrar.getScheduler();
    if (scheduler instanceof Executor executor) {
      follow("the scheduler", executor);
    } else if (scheduler != null) {
      TrackedExecutor.innermost(scheduler).forEach(pool -> follow("the scheduler", pool));
    }
  }

  private void follow(String name, Executor executor) {
    if (executor instanceof SimpleAsyncTaskExecutor simple && simple.getThreadFactory() == null) {
      threadPerTask.putIfAbsent(name, new ThreadFamily(simple.getThreadNamePrefix()));
      if (!(executor instanceof TaskScheduler)) {
        return;
      }
    }
    work.track(name, executor);
  }

  /** Makes a WebSocket's close wait until STOMP's channels have nothing left to do. */
  public void followStomp() {
    List<Executor> channels =
        Arrays.stream(beans.getSingletonNames())
            .filter(name -> name.matches(CHANNELS))
            .map(beans::getSingleton)
            .filter(Executor.class::isInstance)
            .map(Executor.class::cast)
            .toList();
    if (!channels.isEmpty()) {
      work.replies.comeWhile(() -> channels.stream().anyMatch(ExecutorBeans::carriesAMessage));
    }
  }

  /** Spring Boot gives the channels the application's shared executor, which has other jobs too. */
  private static boolean carriesAMessage(Executor channel) {
    for (Executor part : TrackedExecutor.innermost(channel)) {
      if (part instanceof ThreadPoolExecutor pool && !pool.getQueue().isEmpty()) {
        return true;
      } else if (part instanceof ThreadPoolExecutor pool && pool.getActiveCount() == 0) {
        return false;
      }
    }
    return LiveThreads.all().stream()
        .anyMatch(thread -> thread.isIn("ExecutorSubscribableChannel$SendTask", "run"));
  }

  /** Spring is about to destroy the beans, which may then not be asked for. */
  public void stopFinding() {
    beansMayBeGone = true;
  }

  /** The tasks of executors that give each task a thread. The pools speak for themselves. */
  @Override
  public List<Task> tasks(Look look) {
    if (!beansMayBeGone) {
      find();
    }
    List<Task> tasks = new ArrayList<>();
    threadPerTask.forEach(
        (name, family) ->
            look.threads().stream()
                .filter(each -> family.has(each) && !each.isWorker() && look.isBusy(each))
                .forEach(each -> tasks.add(new Task("a task of " + name, each.id()))));
    return tasks;
  }
}
