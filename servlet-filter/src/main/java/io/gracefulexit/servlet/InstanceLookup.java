package io.gracefulexit.servlet;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Options;
import io.gracefulexit.process.Jvm;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.ServletContext;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Finds an application's {@link GracefulExit} in its servlet context. The instance is created for
 * whichever asks first, a {@code ServletContextListener} or the filter.
 */
final class InstanceLookup {
  /**
   * The filter keeps an attribute of its own. Under the Jetty module, the public attribute may hold
   * the server's instance, whose classes can come from another class loader.
   */
  private static final String OWN = "io.gracefulexit.servlet.instance";

  private InstanceLookup() {}

  static synchronized GracefulExit find(ServletContext context) {
    if (context.getAttribute(OWN) instanceof Instance known) {
      return known;
    }
    FilterRegistration filter = registration(context);
    if (filter != null) {
      // Where no initializers run, this call is the first sign that the application is starting.
      StartingHost.join(context, filter.getInitParameters());
      return publish(context, create(context, filter.getInitParameters()));
    }
    if (context.getAttribute(GracefulExit.ATTRIBUTE) instanceof GracefulExit servers) {
      return servers;
    }
    throw new IllegalStateException(
        "graceful-exit: this application has no GracefulExitFilter; declare it in web.xml");
  }

  static @Nullable FilterRegistration registration(ServletContext context) {
    return context.getFilterRegistrations().values().stream()
        .filter(filter -> GracefulExitFilter.class.getName().equals(filter.getClassName()))
        .findFirst()
        .orElse(null);
  }

  static synchronized Instance of(
      ServletContext context, Map<String, String> params, @Nullable Instance given) {
    Instance known = context.getAttribute(OWN) instanceof Instance own ? own : null;
    if (given == null) {
      return publish(context, known != null ? known : create(context, params));
    }
    if (!params.isEmpty()) {
      throw new IllegalArgumentException(
          "graceful-exit: the filter was given a GracefulExit, so it takes no init-params. Set "
              + String.join(", ", params.keySet())
              + " on the builder.");
    }
    if (known != null && !known.equals(given)) {
      throw new IllegalStateException(
          "graceful-exit: this application already has another GracefulExit. Until a filter that was given one has started, use that one and not GracefulExitFilter.from().");
    }
    return publish(context, given);
  }

  /** The id of the server whose module tracks this application's requests, or null. */
  static @Nullable String server(ServletContext context) {
    return context.getAttribute(Attachment.SERVER_ATTRIBUTE) instanceof String id ? id : null;
  }

  private static Instance create(ServletContext context, Map<String, String> params) {
    return new Instance(options(params), new Jvm(), server(context));
  }

  static Options options(Map<String, String> params) {
    Map<String, String> given = new LinkedHashMap<>(params);
    given.replaceAll((name, value) -> Objects.requireNonNullElse(value, ""));
    return Options.read("", given);
  }

  private static Instance publish(ServletContext context, Instance instance) {
    context.setAttribute(OWN, instance);
    context.setAttribute(GracefulExit.ATTRIBUTE, instance);
    return instance;
  }
}
