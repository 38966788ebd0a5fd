package io.gracefulexit.spring;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.Advisor;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.task.SimpleAsyncTaskExecutor;
import org.springframework.scheduling.SchedulingAwareRunnable;
import org.springframework.scheduling.annotation.AsyncAnnotationAdvisor;
import org.springframework.scheduling.concurrent.ExecutorConfigurationSupport;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;

/**
 * Follows the application's {@code @Async} calls, whatever executor runs them, and the tasks of its
 * executor and scheduler beans. A pool is only looked at, because wrapping its tasks would break a
 * queue that orders them.
 */
final class BackgroundTasks implements BeanPostProcessor {
  /** An executor may drop a task in silence, so one that has not begun counts only this long. */
  private static final long HAND_OVER = TimeUnit.SECONDS.toNanos(1);

  private final Map<Thread, String> running = new ConcurrentHashMap<>();
  private final Map<String, ExecutorConfigurationSupport> pools = new ConcurrentHashMap<>();
  private final Map<String, ThreadPoolExecutor> jdkPools = new ConcurrentHashMap<>();
  private final Set<Thread> abandoned = ConcurrentHashMap.newKeySet();
  private final AtomicLong notBegun = new AtomicLong();
  private volatile long lastChange;

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (bean instanceof ThreadPoolTaskExecutor || bean instanceof ThreadPoolTaskScheduler) {
      pools.put(name, (ExecutorConfigurationSupport) bean);
    } else if (bean instanceof ThreadPoolExecutor pool) {
      jdkPools.put(name, pool);
    } else if (bean instanceof SimpleAsyncTaskExecutor executor) {
      SpringInternals.decorateTasks(executor, task -> follow(task, "a task of " + name));
    }
    return bean;
  }

  /** Spring's advice moves the call to another thread. One of ours goes on each side of it. */
  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean instanceof Advised proxy && !proxy.isFrozen()) {
      for (Advisor advisor : proxy.getAdvisors()) {
        if (advisor instanceof AsyncAnnotationAdvisor async) {
          MethodInterceptor before = this::submit;
          MethodInterceptor after = call -> run(call, name);
          int index = proxy.indexOf(async);
          proxy.addAdvisor(index + 1, new DefaultPointcutAdvisor(async.getPointcut(), after));
          proxy.addAdvisor(index, new DefaultPointcutAdvisor(async.getPointcut(), before));
        }
      }
    }
    return bean;
  }

  private @Nullable Object submit(MethodInvocation call) throws Throwable {
    countNotBegun(1);
    try {
      return call.proceed();
    } catch (RuntimeException rejected) {
      countNotBegun(-1);
      throw rejected;
    }
  }

  private @Nullable Object run(MethodInvocation call, String bean) throws Throwable {
    String outer = begin("@Async " + bean + "." + call.getMethod().getName() + "()");
    try {
      return call.proceed();
    } finally {
      end(outer);
    }
  }

  /** A long-lived task, such as a JMS consumer's loop, ends only when its bean is destroyed. */
  private Runnable follow(Runnable task, String name) {
    if (task instanceof SchedulingAwareRunnable aware && aware.isLongLived()) {
      return task;
    }
    countNotBegun(1);
    return () -> {
      String outer = begin(name);
      try {
        task.run();
      } finally {
        end(outer);
      }
    };
  }

  /** Returns the name of the task that this one runs inside, or null. */
  private @Nullable String begin(String name) {
    String outer = running.put(Thread.currentThread(), name);
    countNotBegun(-1);
    return outer;
  }

  private void end(@Nullable String outer) {
    lastChange = System.nanoTime();
    running.compute(Thread.currentThread(), (thread, inner) -> outer);
  }

  private void countNotBegun(int change) {
    lastChange = System.nanoTime();
    notBegun.addAndGet(change);
  }

  /** The thread now waits for the drain, so the drain must not wait for its task. */
  void abandon(Thread thread) {
    abandoned.add(thread);
  }

  /** The tasks that are not done, in words. */
  List<String> describe() {
    // A task enters the map before it leaves the count, so the count is read first.
    boolean handingOver = isHandingOver();
    Set<String> work = new TreeSet<>();
    running.forEach(
        (thread, name) -> {
          if (!abandoned.contains(thread)) {
            work.add(name);
          }
        });
    pools.forEach(
        (name, pool) -> {
          if (countTasks(pool) > countAbandoned(pool)) {
            work.add("a task of " + name);
          }
        });
    // The count is read again, since a task that has just ended may have submitted another.
    return work.isEmpty() && (handingOver || isHandingOver())
        ? List.of("a task that is about to begin")
        : List.copyOf(work);
  }

  private boolean isHandingOver() {
    return notBegun.get() > 0 && System.nanoTime() - lastChange < HAND_OVER;
  }

  private static int countTasks(ExecutorConfigurationSupport pool) {
    return pool instanceof ThreadPoolTaskExecutor executor
        ? executor.getQueueSize() + executor.getActiveCount()
        : ((ThreadPoolTaskScheduler) pool).getActiveCount();
  }

  private long countAbandoned(ExecutorConfigurationSupport pool) {
    return abandoned.stream()
        .filter(thread -> thread.getName().startsWith(pool.getThreadNamePrefix()))
        .count();
  }

  /**
   * The tasks that still run in the JDK's own pools. The drain doesn't wait for those, because they
   * are often loops that end only when a bean is destroyed.
   */
  List<String> describeJdkPools() {
    long waiting =
        abandoned.stream()
            .filter(thread -> Stacks.isInside(thread, "ThreadPoolExecutor", "runWorker"))
            .count();
    return jdkPools.entrySet().stream()
        .filter(pool -> pool.getValue().getActiveCount() > waiting)
        .map(pool -> "a task of " + pool.getKey())
        .toList();
  }

  /**
   * Keeps Spring from waiting a whole phase for a task that the drain has given up on.
   *
   * @param finished whether the drain saw all tasks end. One that has begun since keeps Spring's
   *     wait.
   */
  void giveUp(boolean finished) {
    pools.values().stream()
        .filter(pool -> finished ? countAbandoned(pool) > 0 : countTasks(pool) > 0)
        .forEach(SpringInternals::skipWait);
  }
}
