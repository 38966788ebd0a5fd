package io.gracefulexit.tomcat;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.util.Optional;
import org.apache.coyote.AbstractProcessor;
import org.apache.coyote.Response;
import org.apache.tomcat.util.net.NioChannel;
import org.apache.tomcat.util.net.SocketWrapperBase;
import org.jspecify.annotations.Nullable;

/**
 * Reads the two private fields that every request needs. The compiler turns a constant handle into
 * a plain read, where reflection took an eighth of the listener's CPU. A caller has made sure of
 * the field's capability.
 */
final class RequestFields {
  private static final MethodHandle HOOK =
      getter(TomcatInternals.Hooks.FOUND.find().map(TomcatInternals.Hooks::ofResponse));
  private static final MethodHandle SOCKET =
      getter(TomcatInternals.Sockets.FOUND.find().map(TomcatInternals.Sockets::ofProcessor));

  private RequestFields() {}

  static @Nullable Object hookOf(Response response) {
    return read(HOOK, response);
  }

  @SuppressWarnings("unchecked") // Only the NIO connector asks.
  static @Nullable SocketWrapperBase<NioChannel> socketOf(AbstractProcessor processor) {
    return (SocketWrapperBase<NioChannel>) read(SOCKET, processor);
  }

  private static MethodHandle getter(Optional<Field> field) {
    MethodType type = MethodType.genericMethodType(1);
    try {
      return field.isEmpty()
          ? MethodHandles.empty(type)
          : MethodHandles.lookup().unreflectGetter(field.get()).asType(type);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException("The field was made accessible", e);
    }
  }

  private static @Nullable Object read(MethodHandle getter, Object owner) {
    try {
      return (Object) getter.invokeExact(owner);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException("A field's getter throws no checked exception", e);
    }
  }
}
