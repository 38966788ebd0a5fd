package io.gracefulexit.agent;

import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * What a changed start method calls. Nothing else does. A server's class loader may not see the
 * agent, so the changed method finds this class in the system class loader, and calls it through an
 * interface of the JDK.
 *
 * @since 1.2.0
 */
public final class Hook implements BiConsumer<Class<?>, Object>, Consumer<Throwable> {
  /** Only a changed start method calls this. */
  public Hook() {}

  /** Runs the installer for the class's start method. It never throws, so the start goes on. */
  @Override
  @SuppressWarnings("unchecked") // Every installer has this type.
  public void accept(Class<?> owner, Object starting) {
    StartMethod method = StartMethod.of(owner.getName().replace('.', '/'));
    try {
      if (method != null) {
        Class<?> installer =
            LibraryLoader.beside(owner.getClassLoader()).loadClass(method.installer);
        ((BiConsumer<Object, Consumer<Throwable>>) installer.getConstructor().newInstance())
            .accept(starting, this);
      }
    } catch (Exception | LinkageError e) {
      accept(e);
    }
  }

  /** Takes an installer's failure, which may come later in the start. */
  @Override
  public void accept(Throwable failure) {
    Agent.standAside(failure);
  }
}
