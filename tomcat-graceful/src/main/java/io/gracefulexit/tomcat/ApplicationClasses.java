package io.gracefulexit.tomcat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.catalina.Container;
import org.apache.catalina.Context;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.WebResourceRoot;
import org.apache.catalina.loader.WebappClassLoaderBase;

/**
 * Lets an application's shutdown hook load classes. Tomcat alone stops beside the hooks, so they
 * usually find their class loader open. After a drain they run when Tomcat has closed it.
 */
final class ApplicationClasses {
  private final Map<Context, WebappClassLoaderBase> loaders = new HashMap<>();

  /** Call it before the stop, in which a context forgets its class loader. */
  ApplicationClasses(List<Container> containers) {
    for (Container container : containers) {
      if (container instanceof Context context
          && context.getLoader() != null
          && context.getLoader().getClassLoader() instanceof WebappClassLoaderBase loader) {
        loaders.put(context, loader);
      }
    }
  }

  /** Call it between the server's stop and its destruction, and only if the process will exit. */
  void reopen() {
    loaders.forEach(ApplicationClasses::reopen);
  }

  private static void reopen(Context context, WebappClassLoaderBase loader) {
    WebResourceRoot files = context.getResources();
    try {
      files.start();
      // The context would destroy the files' root, so it gives the root up.
      context.setResources(null);
      files.setContext(context);
      loader.setResources(files);
      loader.start();
    } catch (LifecycleException | RuntimeException e) {
      context.getLogger().warn("graceful-exit: a shutdown hook can't load new classes", e);
    }
  }
}
