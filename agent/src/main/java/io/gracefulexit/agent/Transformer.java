package io.gracefulexit.agent;

import java.lang.instrument.ClassFileTransformer;
import java.security.ProtectionDomain;
import org.jspecify.annotations.Nullable;

/**
 * Makes each {@link StartMethod} call the {@link Hook} first, and leaves all other classes alone.
 */
final class Transformer implements ClassFileTransformer {
  private static final int JAVA_17_CLASS_FILE = 61;

  Transformer() {
    // A class that is first loaded inside transform() would itself be passed to transform().
    StartMethod.of("");
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String className,
      @Nullable Class<?> redefined,
      @Nullable ProtectionDomain domain,
      byte[] classFile) {
    StartMethod method = StartMethod.of(className);
    if (method == null) {
      return null;
    }
    try {
      requireJava17();
      return (byte[])
          LibraryLoader.withAsm()
              .loadClass("io.gracefulexit.agent.install.Weaver")
              .getMethod("callFirst", byte[].class, String.class, String.class)
              .invoke(null, classFile, method.signature, Hook.class.getName());
    } catch (Exception | LinkageError e) {
      if (method.belongsToServer()) {
        Agent.standAside(e.getCause() == null ? e : e.getCause());
      }
      return null;
    }
  }

  private static void requireJava17() {
    if (Double.parseDouble(System.getProperty("java.class.version")) < JAVA_17_CLASS_FILE) {
      throw new IllegalStateException(
          "graceful-exit: this is Java "
              + System.getProperty("java.version")
              + ", and the oldest that works is 17");
    }
  }
}
