package io.gracefulexit.spring;

import io.gracefulexit.background.BackgroundWork;
import io.gracefulexit.spring.work.AsyncCalls;
import io.gracefulexit.spring.work.BatchJobs;
import io.gracefulexit.spring.work.Beans;
import io.gracefulexit.spring.work.ExecutorBeans;
import io.gracefulexit.spring.work.QuartzJobs;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.util.CustomizableThreadCreator;

/** All the background work of one context, which its instance is told to follow. */
final class ContextWork {
  final ExecutorBeans executors;
  final BatchJobs batch;

  private final ConfigurableListableBeanFactory beans;
  private final BackgroundWork work;
  private final Set<Thread> awaitingDrain = ConcurrentHashMap.newKeySet();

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
    work.follow(executors);
    work.follow(async);
    work.follow(batch);
  }

  /** The context's close has begun, so its beans have been made. */
  void findBeans() {
    executors.find();
    for (Object scheduler : Beans.existing(beans, "org.quartz.Scheduler")) {
      work.follow(new QuartzJobs(scheduler));
    }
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
