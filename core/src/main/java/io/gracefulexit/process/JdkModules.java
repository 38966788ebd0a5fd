package io.gracefulexit.process;

/** Names a module that a cut-down runtime lacks, or that a server hides from its applications. */
final class JdkModules {
  private JdkModules() {}

  /**
   * @param type the name of a class in the module
   * @throws IllegalStateException if this library can't load that class
   */
  static void require(String module, String type, String user) {
    try {
      Class.forName(type, false, JdkModules.class.getClassLoader());
    } catch (ClassNotFoundException missing) {
      throw new IllegalStateException(
          "graceful-exit: %s needs the JDK's module %2$s. Add it to the runtime image (jlink --add-modules %2$s), or have the server show it to the application."
              .formatted(user, module));
    }
  }
}
