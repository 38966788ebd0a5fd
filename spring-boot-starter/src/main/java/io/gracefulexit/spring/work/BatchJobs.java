package io.gracefulexit.spring.work;

import io.gracefulexit.background.Task;
import io.gracefulexit.background.Work;
import io.gracefulexit.threads.LiveThreads;
import io.gracefulexit.threads.Look;
import io.gracefulexit.threads.ThreadStack;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.springframework.beans.factory.config.BeanPostProcessor;

/**
 * The running jobs of Spring Batch, whose classes have moved between versions and are therefore
 * reached by their methods' names. Each job bean gets one more listener.
 */
public final class BatchJobs implements BeanPostProcessor, Work {
  private static final String JOB = "org.springframework.batch.core.job.AbstractJob";
  private static final String REGISTER = "registerJobExecutionListener";

  private final Map<Thread, Run> running = new ConcurrentHashMap<>();
  private final Map<Thread, Run> stopped = new ConcurrentHashMap<>();
  private volatile boolean inUse;

  private record Run(String name, Object execution) {}

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (bean.getClass().getName().startsWith("org.springframework.batch.")) {
      inUse = true;
      Beans.find(bean, REGISTER, 1).ifPresent(register -> listenTo(bean, register));
    }
    return bean;
  }

  /** Whether the context has any bean of Spring Batch. */
  public boolean isInUse() {
    return inUse;
  }

  private void listenTo(Object job, Method register) {
    Class<?> type = register.getParameterTypes()[0];
    InvocationHandler listener =
        (proxy, method, arguments) -> {
          switch (method.getName()) {
            case "beforeJob" ->
                running.put(
                    Thread.currentThread(),
                    new Run("Batch job " + Beans.call(job, "getName"), arguments[0]));
            case "afterJob" -> running.remove(Thread.currentThread());
            default -> {
              return method.invoke(this, arguments);
            }
          }
          return null;
        };
    Beans.call(
        job,
        REGISTER,
        Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, listener));
  }

  /** A job that is no bean has no listener, and any job saves its status after its listeners. */
  @Override
  public List<Task> tasks(Look look) {
    List<Task> tasks = new ArrayList<>();
    running.forEach((thread, run) -> tasks.add(new Task(run.name, thread.getId())));
    for (ThreadStack thread : inUse ? look.threads() : List.<ThreadStack>of()) {
      if (thread.isIn(JOB, "execute")) {
        tasks.add(new Task("a Batch job", thread.id()));
      }
    }
    return tasks;
  }

  /** Tells each running job to stop after its chunk, as Spring Batch's own operator would. */
  public void stop(Consumer<String> stopping) {
    running.forEach(
        (thread, run) -> {
          if (stopped.put(thread, run) == null) {
            stopping.accept(run.name);
          }
          if (Beans.call(run.execution, "getStepExecutions") instanceof Collection<?> steps) {
            steps.forEach(step -> Beans.call(step, "setTerminateOnly"));
          }
        });
  }

  /** Whether every job that was told to stop has saved its status, and so can be restarted. */
  public boolean haveStopped() {
    return stopped.keySet().stream().noneMatch(each -> LiveThreads.of(each).isIn(JOB, "execute"));
  }

  /** The jobs that were told to stop, and did not complete all the same. */
  public List<String> incomplete() {
    return stopped.values().stream()
        .filter(run -> !"COMPLETED".equals(String.valueOf(Beans.call(run.execution, "getStatus"))))
        .map(Run::name)
        .toList();
  }
}
