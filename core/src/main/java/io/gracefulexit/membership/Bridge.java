package io.gracefulexit.membership;

import io.gracefulexit.drain.Member;
import io.gracefulexit.text.RecordCodec;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/** A member as another copy of the library can call it: by method name, with JDK types only. */
final class Bridge implements InvocationHandler {
  final Member member;

  Bridge(Member member) {
    this.member = member;
  }

  /** Returns the member behind a bridge of any copy. A member of this copy is called directly. */
  static Member memberOf(InvocationHandler handler) {
    if (handler instanceof Bridge own) {
      return own.member;
    }
    return (Member)
        Proxy.newProxyInstance(
            Member.class.getClassLoader(),
            new Class<?>[] {Member.class},
            (proxy, method, arguments) -> {
              if (method.getDeclaringClass() == Object.class) {
                return method.invoke(handler, arguments);
              }
              @Nullable Object[] plain = new Object[method.getParameterCount()];
              for (int i = 0; i < plain.length; i++) {
                plain[i] = RecordCodec.flatten(arguments[i]);
              }
              return RecordCodec.inflate(
                  method.getGenericReturnType(), handler.invoke(proxy, method, plain));
            });
  }

  /**
   * Receives a call from another copy. The method object is that copy's, so only its name is used.
   */
  @Override
  public @Nullable Object invoke(Object proxy, Method called, @Nullable Object[] plain)
      throws Throwable {
    for (Method method : Member.class.getMethods()) {
      if (method.getName().equals(called.getName())) {
        Type[] types = method.getGenericParameterTypes();
        @Nullable Object[] arguments = new Object[types.length];
        for (int i = 0; i < types.length; i++) {
          arguments[i] = RecordCodec.inflate(types[i], plain[i]);
        }
        try {
          return RecordCodec.flatten(method.invoke(member, arguments));
        } catch (InvocationTargetException e) {
          throw e.getTargetException();
        }
      }
    }
    throw new UnsupportedOperationException(
        "This release of graceful-exit has no " + called.getName());
  }
}
