package io.gracefulexit.jetty;

import java.io.File;
import java.io.IOException;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.eclipse.jetty.util.component.LifeCycle;

/**
 * Lets an application's shutdown hook load classes. Jetty alone stops beside the hooks, so they
 * usually find their class loader open. After a drain they run when Jetty would have closed it.
 */
final class ApplicationClasses implements LifeCycle.Listener {
  private final ContextHandler context;

  private ApplicationClasses(ContextHandler context) {
    this.context = context;
  }

  /** Call it before the context's stop, and only if the process will exit. */
  static void keepOpen(ContextHandler context) {
    if (context.getClassLoader() instanceof URLClassLoader) {
      // Each environment, from ee8 on, has a class of its own by this name.
      context.getContainedBeans(LifeCycle.class).stream()
          .filter(bean -> bean.getClass().getName().endsWith(".servlet.ServletHandler"))
          .findFirst()
          .ifPresent(servlets -> servlets.addEventListener(new ApplicationClasses(context)));
    }
  }

  /** The application's servlets and listeners have ended, and Jetty's own cleanup comes next. */
  @Override
  public void lifeCycleStopped(LifeCycle servlets) {
    if (context.isStopping()) {
      // Jetty closes the class loader that the context has at the end, and this one has no close.
      context.setClassLoader(new ClassLoader(context.getClassLoader()) {});
      File unpacked = context.getTempDirectory();
      if (unpacked != null && !context.isTempDirectoryPersistent()) {
        deleteAfterTheHooks(unpacked.toPath());
      }
    }
  }

  private void deleteAfterTheHooks(Path directory) {
    try (Stream<Path> tree = Files.walk(directory)) {
      tree.forEach(each -> each.toFile().deleteOnExit());
      context.setTempDirectoryPersistent(true);
      // Jetty deletes even a persistent directory, if the directory's name is of its own making.
      context.setTempDirectory(directory.toFile());
    } catch (IOException | RuntimeException unreadable) {
      // Then Jetty deletes the directory now, as it does without a drain.
    }
  }
}
