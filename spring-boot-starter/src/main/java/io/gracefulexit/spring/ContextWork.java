package io.gracefulexit.spring;

import io.gracefulexit.background.BackgroundWork;
import io.gracefulexit.background.Work;
import io.gracefulexit.spring.work.AsyncCalls;
import io.gracefulexit.spring.work.BatchJobs;
import io.gracefulexit.spring.work.Beans;
import io.gracefulexit.spring.work.ExecutorBeans;
import io.gracefulexit.spring.work.QuartzJobs;
import io.gracefulexit.threads.Look;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.util.CustomizableThreadCreator;

/** All the background work of one context, which its instance is told to follow. */
final class ContextWork {
  final ExecutorBeans executors;
  final BatchJobs batch;

  private final ConfigurableListableBeanFactory beans;
  private final BackgroundWork work;
  private final Set<Thread> awaitingDrain = ConcurrentHashMap.newKeySet();
  private volatile boolean leftToSpring;
  private volatile boolean requestsEnded;

  ContextWork(
      ConfigurableListableBeanFactory beans,
      BackgroundWork work,
      AsyncCalls async,
      BatchJobs batch) {
    this.beans = beans;
    this.work = work;
    this.batch = batch;
    this.executors = new ExecutorBeans(beans, work);
    beans.registerSingleton("gracefulExitExecutors", executors);
    follow(executors);
    follow(async);
    follow(batch);
  }

  private void follow(Work kind) {
    work.follow(look -> leftToSpring ? List.of() : kind.tasks(look));
  }

  /** The tasks get only the wait that Spring gives them. Call it before the drain begins. */
  void leaveToSpring() {
    leftToSpring = true;
  }

  /** The context's close has begun, so its beans have been made. */
  void findBeans() {
    if (!leftToSpring) {
      executors.find();
      Beans.existing(beans, "org.quartz.Scheduler").forEach(each -> follow(new QuartzJobs(each)));
    }
  }

  void requestsHaveEnded() {
    requestsEnded = true;
  }

  /** Gives the action each look that the drain takes at its tasks once the requests have ended. */
  void afterRequests(Consumer<Look> action) {
    follow(
        look -> {
          if (requestsEnded) {
            action.accept(look);
          }
          return List.of();
        });
  }

  void awaitsDrain(Thread thread) {
    awaitingDrain.add(thread);
  }

  /** Whether the bean is an executor, one of whose tasks can't end before the close does. */
  boolean runsTheClose(Object bean) {
    return bean instanceof CustomizableThreadCreator executor
        && awaitingDrain.stream()
            .anyMatch(thread -> thread.getName().startsWith(executor.getThreadNamePrefix()));
  }
}
