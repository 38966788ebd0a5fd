package io.gracefulexit.it.filter;

import jakarta.servlet.ServletContainerInitializer;
import java.nio.file.Path;

/** An embedded container with one application, on loopback, that speaks HTTP/1.1 and h2c. */
interface Container extends AutoCloseable {
  /** Where a thrown {@link RuntimeException} and the status 418 are sent. */
  String ERROR_PAGE = "/cases/error-page";

  /**
   * Starts it and returns its port.
   *
   * @param files served by the container's own servlet under /files/
   * @param application registers the filters and servlets
   */
  int start(Path files, ServletContainerInitializer application) throws Exception;

  /** Stops the application, and leaves the connections alone. */
  void undeploy() throws Exception;
}
