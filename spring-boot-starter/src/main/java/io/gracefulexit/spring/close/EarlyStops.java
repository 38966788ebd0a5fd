package io.gracefulexit.spring.close;

import java.lang.reflect.Method;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.stereotype.Controller;
import org.springframework.util.ReflectionUtils;

/**
 * Finds a bean that requests use, and that Spring stops before the web server. A request that comes
 * after that stop could be left half done, so it must not be let in.
 */
public final class EarlyStops {
  private static final List<String> ENTRIES =
      List.of(
          "jakarta.servlet.Servlet",
          "jakarta.servlet.Filter",
          "org.springframework.boot.web.servlet.RegistrationBean",
          "org.springframework.web.servlet.function.RouterFunction");

  private EarlyStops() {}

  /** The name of such a bean, among those that the controllers, servlets and filters depend on. */
  public static Optional<String> find(ConfigurableListableBeanFactory beans, int serverPhase) {
    Deque<String> names = new ArrayDeque<>();
    for (String name : beans.getSingletonNames()) {
      if (isEntry(name, beans)) {
        names.add(name);
      }
    }
    Set<String> seen = new HashSet<>(names);
    for (String name = names.poll(); name != null; name = names.poll()) {
      Object bean = beans.getSingleton(name);
      if (bean != null && stopsEarly(bean, serverPhase)) {
        return Optional.of(name);
      }
      Arrays.stream(beans.getDependenciesForBean(name)).filter(seen::add).forEach(names::add);
    }
    return Optional.empty();
  }

  private static boolean isEntry(String name, ConfigurableListableBeanFactory beans) {
    Object bean = beans.getSingleton(name);
    if (bean == null || !beans.containsBeanDefinition(name)) {
      return false;
    }
    Class<?> type = AopProxyUtils.ultimateTargetClass(bean);
    String factory = beans.getBeanDefinition(name).getFactoryBeanName();
    boolean madeByApplication = factory != null && !factory.startsWith("org.springframework.");
    return (madeByApplication || !isSprings(type))
        && (AnnotatedElementUtils.hasAnnotation(type, Controller.class) || isOfEntryType(type));
  }

  private static boolean isOfEntryType(@Nullable Class<?> type) {
    return type != null
        && (ENTRIES.contains(type.getName())
            || isOfEntryType(type.getSuperclass())
            || Arrays.stream(type.getInterfaces()).anyMatch(EarlyStops::isOfEntryType));
  }

  private static boolean stopsEarly(Object bean, int serverPhase) {
    if (bean instanceof SmartLifecycle smart
        && smart.getPhase() > serverPhase
        && smart.isRunning()) {
      return true;
    }
    Class<?> type = AopProxyUtils.ultimateTargetClass(bean);
    return !isSprings(type)
        && !Schedulers.closesAtTheEvent(bean)
        && Arrays.stream(ReflectionUtils.getUniqueDeclaredMethods(type))
            .anyMatch(EarlyStops::hearsTheClose);
  }

  private static boolean hearsTheClose(Method method) {
    EventListener listener =
        AnnotatedElementUtils.findMergedAnnotation(method, EventListener.class);
    boolean takesIt = List.of(method.getParameterTypes()).contains(ContextClosedEvent.class);
    return listener == null
        ? takesIt && method.getName().equals("onApplicationEvent")
        : takesIt || List.of(listener.classes()).contains(ContextClosedEvent.class);
  }

  private static boolean isSprings(Class<?> type) {
    return type.getName().startsWith("org.springframework.");
  }
}
