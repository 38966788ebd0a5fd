package io.gracefulexit.jetty;

import io.gracefulexit.Phase;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.options.Option;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.eclipse.jetty.server.ConnectionMetaData;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.Attributes;
import org.eclipse.jetty.util.component.Container;
import org.jspecify.annotations.Nullable;

/** A {@link Port} for each of a server's connectors. Spring Boot adds them after the start. */
final class Ports implements Container.Listener {
  private static final String LINK = "io.gracefulexit.link";

  private final Server server;
  private final Attachment attachment;
  private final List<String> exempt;
  private final DrainSettings settings = new DrainSettings();
  private final AsyncTasks asyncTasks;
  private final Map<Connector, Port> ports = new ConcurrentHashMap<>();

  Ports(Server server, Attachment attachment) {
    this.server = server;
    this.attachment = attachment;
    this.asyncTasks = new AsyncTasks(attachment);
    this.exempt = attachment.options().get(Option.EXEMPT_CONNECTORS);
  }

  void watch() {
    List<String> names =
        Arrays.stream(server.getConnectors())
            .map(Connector::getName)
            .filter(name -> name != null)
            .toList();
    for (String name : exempt) {
      if (!names.contains(name)) {
        throw new IllegalArgumentException(
            "graceful-exit: bad value \""
                + name
                + "\" in exemptConnectors. Expected the name of a connector; this server's are "
                + names
                + ".");
      }
    }
    server.addEventListener(this);
  }

  void unwatch() {
    server.removeEventListener(this);
    ports.keySet().forEach(connector -> beanRemoved(server, connector));
    settings.restore();
  }

  @Override
  public void beanAdded(Container parent, Object child) {
    if (child instanceof Connector connector) {
      portOf(connector);
    }
  }

  @Override
  public void beanRemoved(Container parent, Object child) {
    Port port = child instanceof Connector connector ? ports.remove(connector) : null;
    if (port != null) {
      port.unwatch();
    }
  }

  /** Jetty's cache belongs to one connection, and its servlet layer reads it next in any case. */
  Link linkOf(Request request) {
    Attributes cache = request.getComponents().getCache();
    if (cache.getAttribute(LINK) instanceof Link cached) {
      return cached;
    }
    ConnectionMetaData connection = request.getConnectionMetaData();
    Link link = portOf(connection.getConnector()).linkOf(connection.getConnection());
    cache.setAttribute(LINK, link);
    return link;
  }

  private Port portOf(Connector connector) {
    return ports.computeIfAbsent(
        connector,
        key ->
            new Port(
                    connector,
                    attachment,
                    connector.getName() != null && exempt.contains(connector.getName()))
                .watch());
  }

  List<Port> all() {
    return List.copyOf(ports.values());
  }

  CompletableFuture<?> drain(CompletableFuture<?> listenersTold) {
    Duration window = attachment.options().get(Option.LAST_REQUEST_WINDOW);
    return CompletableFuture.allOf(
            all().stream()
                .filter(port -> !port.isExempt())
                .map(port -> drain(port, window, listenersTold))
                .toArray(CompletableFuture<?>[]::new))
        .thenCompose(
            drained ->
                all().stream().anyMatch(Port::hadAsyncFailure)
                    ? asyncTasks.awaitAll()
                    : CompletableFuture.completedFuture(null));
  }

  private CompletableFuture<?> drain(
      Port port, Duration window, CompletableFuture<?> listenersTold) {
    settings.keepAsyncRequests(port.connector());
    settings.liftConnectionLimits(port.connector());
    return port.drain(window, listenersTold);
  }

  void delay() {
    for (Port port : all()) {
      if (!port.isExempt()) {
        settings.keepAsyncRequests(port.connector());
        port.delay();
      }
    }
  }

  List<String> otherWork() {
    return Stream.concat(
            all().stream()
                .filter(port -> !port.isExempt())
                .flatMap(port -> port.otherWork().stream()),
            asyncTasks.describe().stream())
        .toList();
  }

  /**
   * Lets the requests on exempt connectors finish, for half of the time for cleanup at most.
   *
   * @return how many did not
   */
  long drainExempt() {
    List<Port> late = all().stream().filter(Port::isExempt).toList();
    if (late.isEmpty()) {
      return 0;
    }
    late.forEach(port -> port.gate().enter(Phase.DRAINING));
    CompletableFuture<@Nullable Void> done =
        CompletableFuture.allOf(
                late.stream()
                    .map(
                        port -> drain(port, Duration.ZERO, CompletableFuture.completedFuture(null)))
                    .toArray(CompletableFuture<?>[]::new))
            .thenCompose(drained -> attachment.deliveries().awaitAll())
            .thenRun(() -> {});
    Duration limit = attachment.options().get(Option.CLEANUP_TIMEOUT).dividedBy(2);
    server.getScheduler().schedule(() -> done.complete(null), limit);
    done.join();
    return late.stream()
            .mapToLong(port -> port.requests().size() + port.gate().counts().cut())
            .sum()
        + attachment.deliveries().describe(false).size();
  }

  boolean hasUnfinishedHandlers() {
    return all().stream().anyMatch(Port::hasUnfinishedHandlers);
  }
}
