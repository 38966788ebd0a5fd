package io.gracefulexit.servlet.websocket;

import io.gracefulexit.host.PrivateMembers;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** The steps that all hooks take to reach classes which an application can't link against. */
final class Reflection {
  private Reflection() {}

  /** Reads a private field. */
  static Object read(Object owner, String name) throws ReflectiveOperationException {
    return PrivateMembers.field(owner.getClass(), name).get(owner);
  }

  /** Calls a public getter. */
  static Object get(Object owner, String name) throws ReflectiveOperationException {
    return owner.getClass().getMethod(name).invoke(owner);
  }

  /** Calls a public method that returns nothing, and is known by its number of parameters. */
  static void call(Object owner, String name, Object... arguments)
      throws ReflectiveOperationException {
    for (Method method : owner.getClass().getMethods()) {
      if (method.getName().equals(name) && method.getParameterCount() == arguments.length) {
        method.invoke(owner, arguments);
        return;
      }
    }
    throw new NoSuchMethodException(owner.getClass().getName() + "." + name + "()");
  }

  /** The proxy's class belongs to the interface's loader, and so keeps no application alive. */
  static Object proxy(Class<?> type, InvocationHandler handler) {
    return Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler);
  }

  /** Passes a proxy's call on, and throws what the target throws. */
  static @Nullable Object forward(Object target, Method method, Object @Nullable [] arguments)
      throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getTargetException();
    }
  }
}
