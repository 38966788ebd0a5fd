package io.gracefulexit.spring;

import io.gracefulexit.GracefulExitBuilder;

/**
 * A bean that changes the options of the starter's instance. The {@code graceful-exit.*} properties
 * override what it sets. It is created early, before the web server.
 *
 * @since 1.1.0
 */
@FunctionalInterface
public interface GracefulExitCustomizer {
  /** Sets options on the builder. */
  void customize(GracefulExitBuilder builder);
}
