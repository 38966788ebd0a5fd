package io.gracefulexit.spring;

import io.gracefulexit.execution.Steps;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.function.BiFunction;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.annotation.InitDestroyAnnotationBeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.DestructionAwareBeanPostProcessor;
import org.springframework.core.task.SimpleAsyncTaskExecutor;
import org.springframework.core.task.TaskDecorator;
import org.springframework.scheduling.concurrent.ExecutorConfigurationSupport;
import org.springframework.util.ReflectionUtils;

/**
 * The one place that reaches past Spring's public API. Where a version of Spring lacks a member,
 * Spring's own behaviour stays, and the log says once what that costs.
 */
final class SpringInternals {
  private static final Set<String> WARNED = ConcurrentHashMap.newKeySet();
  private static final String UNNAMED = "A bean that fails to close may be missing from the report";

  private SpringInternals() {}

  /** Spring Boot's own wait for requests would come after the drain's, and wait for a straggler. */
  static void skipGracefulShutdown(ConfigurableListableBeanFactory beans) {
    Object lifecycle = beans.getSingleton("webServerGracefulShutdown");
    if (lifecycle != null) {
      attempt(
          "Spring Boot will wait for a straggler again",
          () -> field(lifecycle, "running").set(lifecycle, false));
    }
  }

  /** Makes the pool's stop return at once. Its destruction then interrupts what still runs. */
  static void skipWait(ExecutorConfigurationSupport pool) {
    attempt(
        "Spring will wait for an unfinished task again",
        () -> field(pool, "lateShutdown").set(pool, true));
  }

  /** The executor has a setter for its decorator, but no getter. */
  static void decorateTasks(SimpleAsyncTaskExecutor executor, TaskDecorator added) {
    attempt(
        "The drain won't wait for tasks that are given straight to a SimpleAsyncTaskExecutor",
        () -> {
          TaskDecorator own = (TaskDecorator) read(executor, "taskDecorator");
          executor.setTaskDecorator(
              own == null ? added : task -> own.decorate(added.decorate(task)));
        });
  }

  @SuppressWarnings("unchecked") // This is the field's declared type.
  static void replaceDisposables(
      ConfigurableListableBeanFactory beans,
      BiFunction<String, DisposableBean, DisposableBean> replacement) {
    attempt(
        UNNAMED,
        () -> {
          var disposables = (Map<String, DisposableBean>) required(beans, "disposableBeans");
          Map<String, DisposableBean> before;
          synchronized (disposables) {
            before = new LinkedHashMap<>(disposables);
          }
          before.replaceAll(replacement);
          synchronized (disposables) {
            before.forEach(disposables::replace);
          }
        });
  }

  /**
   * The calls that Spring's adapter would make, in its order, but each free to throw. If they can't
   * be told, the adapter itself is the only one.
   */
  static List<DisposableBean> destroyCallbacks(String name, DisposableBean adapter) {
    List<DisposableBean> callbacks = new ArrayList<>();
    if (adapter.getClass().getSimpleName().equals("DisposableBeanAdapter")) {
      attempt(UNNAMED, () -> callbacks.addAll(callbacksOf(name, adapter)));
    }
    return callbacks.isEmpty() ? List.of(adapter) : callbacks;
  }

  private static List<DisposableBean> callbacksOf(String name, DisposableBean adapter)
      throws ReflectiveOperationException {
    Object bean = required(adapter, "bean");
    List<DisposableBean> callbacks = new ArrayList<>();
    if (read(adapter, "beanPostProcessors") instanceof List<?> processors) {
      for (Object processor : processors) {
        callbacks.add(callbackOf((DestructionAwareBeanPostProcessor) processor, bean, name));
      }
    }
    if (required(adapter, "invokeDisposableBean").equals(true)) {
      callbacks.add((DisposableBean) bean);
    }
    if (required(adapter, "invokeAutoCloseable").equals(true)) {
      callbacks.add(((AutoCloseable) bean)::close);
    } else if (read(adapter, "destroyMethods") instanceof Method[] methods) {
      for (Method method : methods) {
        Class<?> result = method.getReturnType();
        if (!result.isPrimitive() && !Future.class.isAssignableFrom(result)) {
          // The result may be reactive, and only Spring can wait for that.
          return List.of();
        }
        callbacks.add(() -> callDestroyMethod(bean, method));
      }
    } else if (read(adapter, "destroyMethodNames") != null) {
      return List.of();
    }
    return callbacks;
  }

  /** The processor that calls {@code @PreDestroy} methods would catch their exceptions. */
  private static DisposableBean callbackOf(
      DestructionAwareBeanPostProcessor processor, Object bean, String name)
      throws ReflectiveOperationException {
    Class<?> declaring =
        processor
            .getClass()
            .getMethod("postProcessBeforeDestruction", Object.class, String.class)
            .getDeclaringClass();
    if (declaring != InitDestroyAnnotationBeanPostProcessor.class) {
      return () -> processor.postProcessBeforeDestruction(bean, name);
    }
    Object metadata =
        method(declaring, "findLifecycleMetadata", Class.class).invoke(processor, bean.getClass());
    Method destroy =
        method(metadata.getClass(), "invokeDestroyMethods", Object.class, String.class);
    return () -> destroy.invoke(metadata, bean, name);
  }

  /** Spring passes true to a destroy method that has a parameter. */
  private static void callDestroyMethod(Object bean, Method method) throws Exception {
    ReflectionUtils.makeAccessible(method);
    Object result =
        method.getParameterCount() == 0 ? method.invoke(bean) : method.invoke(bean, true);
    if (result instanceof Future<?> future) {
      future.get();
    }
  }

  private static void attempt(String cost, Steps.Work work) {
    try {
      work.run();
    } catch (Exception e) {
      if (WARNED.add(cost)) {
        LogFactory.getLog("io.gracefulexit")
            .warn("graceful-exit: " + cost + ", because this version of Spring differs: " + e);
      }
    }
  }

  private static Object required(Object owner, String name) throws ReflectiveOperationException {
    return Objects.requireNonNull(read(owner, name), name);
  }

  private static @Nullable Object read(Object owner, String name)
      throws ReflectiveOperationException {
    return field(owner, name).get(owner);
  }

  private static Field field(Object owner, String name) throws NoSuchFieldException {
    Field field = ReflectionUtils.findField(owner.getClass(), name);
    if (field == null) {
      throw new NoSuchFieldException(owner.getClass().getName() + "." + name);
    }
    field.setAccessible(true);
    return field;
  }

  private static Method method(Class<?> type, String name, Class<?>... parameters)
      throws NoSuchMethodException {
    Method method = ReflectionUtils.findMethod(type, name, parameters);
    if (method == null) {
      throw new NoSuchMethodException(type.getName() + "." + name);
    }
    method.setAccessible(true);
    return method;
  }
}
