package io.gracefulexit.it.filter;

import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.websocket.Session;
import java.lang.ref.WeakReference;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;

/** A session that only the filter knows. An idle container may still refer to its last real one. */
final class StandInSession {
  private StandInSession() {}

  static WeakReference<Session> handOver(Session real) {
    Session standIn = of(real);
    GracefulExitWebSockets.add(standIn);
    return new WeakReference<>(standIn);
  }

  static Session of(Session real) {
    Object identity = new Object();
    InvocationHandler delegate =
        (proxy, method, arguments) ->
            method.invoke(method.getDeclaringClass() == Object.class ? identity : real, arguments);
    Class<?>[] type = {Session.class};
    return (Session) Proxy.newProxyInstance(type[0].getClassLoader(), type, delegate);
  }
}
