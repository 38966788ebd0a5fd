package io.gracefulexit.jetty;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.server.ServerHost;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.eclipse.jetty.server.ConnectionMetaData;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.Attributes;
import org.eclipse.jetty.util.component.Container;

/** Tracks each of a server's connectors, also those that Spring Boot adds after the start. */
final class ServerConnectors implements Container.Listener {
  private static final String CACHE_KEY = "io.gracefulexit.connection";

  private final Server server;
  private final Attachment attachment;
  private final DrainSettings settings;
  private final Map<Connector, JettyConnector> tracked = new ConcurrentHashMap<>();

  ServerConnectors(Server server, Attachment attachment, DrainSettings settings) {
    this.server = server;
    this.attachment = attachment;
    this.settings = settings;
  }

  void watch() {
    // Spring Boot's server starts with no connectors, so the starter checks their names later.
    if (server.getConnectors().length > 0) {
      ServerHost.checkExempt(
          attachment.options(),
          Arrays.stream(server.getConnectors())
              .map(Connector::getName)
              .filter(Objects::nonNull)
              .toList());
    }
    server.addEventListener(this);
  }

  void unwatch() {
    server.removeEventListener(this);
    for (Connector connector : tracked.keySet()) {
      beanRemoved(server, connector);
    }
  }

  @Override
  public void beanAdded(Container parent, Object child) {
    if (child instanceof Connector connector) {
      track(connector);
    }
  }

  @Override
  public void beanRemoved(Container parent, Object child) {
    JettyConnector removed =
        child instanceof Connector connector ? tracked.remove(connector) : null;
    if (removed != null) {
      removed.unwatch();
    }
  }

  /** Jetty's cache belongs to one connection, and its servlet layer reads the cache next anyway. */
  JettyConnection connectionOf(Request request) {
    Attributes cache = request.getComponents().getCache();
    if (cache.getAttribute(CACHE_KEY) instanceof JettyConnection cached) {
      return cached;
    }
    ConnectionMetaData about = request.getConnectionMetaData();
    JettyConnection connection = track(about.getConnector()).connectionOf(about.getConnection());
    cache.setAttribute(CACHE_KEY, connection);
    return connection;
  }

  private JettyConnector track(Connector connector) {
    return tracked.computeIfAbsent(
        connector, key -> new JettyConnector(connector, attachment, settings).watch());
  }

  List<JettyConnector> all() {
    return List.copyOf(tracked.values());
  }
}
