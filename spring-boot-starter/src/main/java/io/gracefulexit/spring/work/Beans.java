package io.gracefulexit.spring.work;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** Finds beans at a drain. It creates none, and needs none of their classes on our class path. */
public final class Beans {
  private Beans() {}

  /** The context's own singletons of this type that exist now, by name, without their proxies. */
  public static <T> Map<String, T> existing(ConfigurableListableBeanFactory beans, Class<T> type) {
    Map<String, T> found = new LinkedHashMap<>();
    for (String name : beans.getBeanNamesForType(type, false, false)) {
      if (beans.containsSingleton(BeanFactoryUtils.transformedBeanName(name))) {
        Object bean = beans.getBean(name);
        Object target = AopProxyUtils.getSingletonTarget(bean);
        if (type.isInstance(bean)) {
          found.put(name, type.cast(type.isInstance(target) ? target : bean));
        }
      }
    }
    return found;
  }

  /** The same for a type that may be absent. */
  public static List<Object> existing(ConfigurableListableBeanFactory beans, String type) {
    ClassLoader loader = beans.getBeanClassLoader();
    return ClassUtils.isPresent(type, loader)
        ? List.copyOf(existing(beans, ClassUtils.resolveClassName(type, loader)).values())
        : List.of();
  }

  /** Calls the public method that has this name and takes these arguments. */
  public static @Nullable Object call(Object target, String name, Object... arguments) {
    Method method =
        find(target, name, arguments.length)
            .orElseThrow(
                () -> new IllegalStateException(target.getClass().getName() + " has no " + name));
    ReflectionUtils.makeAccessible(method);
    return ReflectionUtils.invokeMethod(method, target, arguments);
  }

  public static Optional<Method> find(Object target, String name, int parameters) {
    return Arrays.stream(target.getClass().getMethods())
        .filter(each -> each.getName().equals(name) && each.getParameterCount() == parameters)
        .findFirst();
  }
}
