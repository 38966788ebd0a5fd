package io.gracefulexit.spring.work;

import io.gracefulexit.background.Task;
import io.gracefulexit.background.Work;
import io.gracefulexit.threads.LiveThreads;
import io.gracefulexit.threads.Look;
import io.gracefulexit.threads.ThreadStack;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.Advisor;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.scheduling.annotation.AsyncAnnotationAdvisor;

/** Follows the application's {@code @Async} calls, whatever executor runs them. */
public final class AsyncCalls implements BeanPostProcessor, Work {
  /** An executor may drop a task in silence, so one that has not begun counts only this long. */
  private static final long HAND_OVER = TimeUnit.SECONDS.toNanos(1);

  private final Map<Thread, String> running = new ConcurrentHashMap<>();
  private final AtomicLong notBegun = new AtomicLong();
  private volatile long lastChange;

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
    String name = "@Async " + bean + "." + call.getMethod().getName() + "()";
    String outer = running.put(Thread.currentThread(), name);
    countNotBegun(-1);
    try {
      return call.proceed();
    } finally {
      lastChange = System.nanoTime();
      running.compute(Thread.currentThread(), (thread, inner) -> outer);
    }
  }

  private void countNotBegun(int change) {
    lastChange = System.nanoTime();
    notBegun.addAndGet(change);
  }

  /** A call enters the map before it leaves the count, so the count is read first. */
  @Override
  public List<Task> tasks(Look look) {
    boolean handingOver = notBegun.get() > 0 && System.nanoTime() - lastChange < HAND_OVER;
    List<Task> tasks = new ArrayList<>();
    for (var call : running.entrySet()) {
      ThreadStack stack = LiveThreads.of(call.getKey());
      // The calls that have not begun may all be in the queue of an ignored pool.
      handingOver &= !look.isIgnored(stack);
      if (look.isBusy(stack)) {
        tasks.add(new Task(call.getValue(), stack.id()));
      }
    }
    return tasks.isEmpty() && handingOver
        ? List.of(Task.named("an @Async task that is about to begin"))
        : tasks;
  }
}
