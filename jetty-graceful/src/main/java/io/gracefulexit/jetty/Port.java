package io.gracefulexit.jetty;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Gate;
import io.gracefulexit.host.InFlight;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.io.SelectorManager;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.util.component.Graceful;
import org.jspecify.annotations.Nullable;

/** One connector and what is open on it. It is drained when the last of that has closed. */
final class Port implements SelectorManager.AcceptListener, Connection.Listener {
  private final Connector connector;
  private final Attachment attachment;
  private final boolean exempt;
  private final Gate gate;
  private final Map<SelectableChannel, Link> links = new ConcurrentHashMap<>();
  private final Map<Connection, Link> linksByProtocol = new ConcurrentHashMap<>();
  private final WebSockets webSockets = new WebSockets(this);

  /** Holds the requests that come with no socket that we know of. */
  private final Link other;

  /** Links and WebSockets. {@link #other} counts, and closes once the drain has seen the rest. */
  private final AtomicInteger open = new AtomicInteger(1);

  /** Requests that the drain no longer waits for, though the application is not done with them. */
  private final AtomicInteger released = new AtomicInteger();

  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  private volatile @Nullable Duration window;
  private volatile boolean sayingGoodbye;
  private volatile boolean hadAsyncFailure;

  Port(Connector connector, Attachment attachment, boolean exempt) {
    this.connector = connector;
    this.attachment = attachment;
    this.exempt = exempt;
    this.gate = exempt ? new Gate(attachment.options(), System::nanoTime) : attachment.gate();
    this.other = new Link(this, null);
  }

  Port watch() {
    connector.addEventListener(this);
    connector.getBeans(SelectorManager.class).forEach(selector -> selector.addEventListener(this));
    return this;
  }

  void unwatch() {
    connector.removeEventListener(this);
    connector
        .getBeans(SelectorManager.class)
        .forEach(selector -> selector.removeEventListener(this));
    if (window != null) {
      ListeningSocket.allowAccepting(connector);
    }
  }

  Connector connector() {
    return connector;
  }

  Attachment attachment() {
    return attachment;
  }

  Gate gate() {
    return gate;
  }

  boolean isExempt() {
    return exempt;
  }

  /** How long an idle connection stays open, or null before the drain. */
  @Nullable Duration window() {
    return window;
  }

  /** Whether WebSockets and event streams are being closed. */
  boolean isSayingGoodbye() {
    return sayingGoodbye;
  }

  Link linkOf(Connection connection) {
    Link link = linksByProtocol.get(connection);
    // The request that upgrades to h2c is handled before its new connection is reported.
    return link != null ? link : Objects.requireNonNullElse(adopt(connection), other);
  }

  void delay() {
    links.values().forEach(Link::moveClientOff);
  }

  /** Each flag is set before its sweep, so that what opens meanwhile sees the flag or is swept. */
  CompletableFuture<?> drain(Duration lastRequestWindow, CompletableFuture<?> listenersTold) {
    window = lastRequestWindow;
    CompletableFuture<?> closed = CompletableFuture.completedFuture(null);
    try {
      if (!ListeningSocket.close(connector)) {
        attachment.warn(
            "Unknown kind of connector, left to Jetty's own graceful stop: " + connector);
        closed = Graceful.shutdown(connector).exceptionally(failure -> null);
      }
    } catch (RuntimeException e) {
      // As when file descriptors run out. What is open must still be waited for.
      attachment.warn("Connections waiting on " + connector + " may be lost: " + e);
    }
    links.values().forEach(Link::drain);
    listenersTold.thenRun(
        () -> {
          sayingGoodbye = true;
          eachExchange(Exchange::endEventStream);
          webSockets.sayGoodbye();
        });
    closed.thenRun(other::closed);
    return drained;
  }

  void cut() {
    links.values().forEach(Link::cut);
  }

  List<InFlight> requests() {
    List<InFlight> requests = new ArrayList<>();
    eachExchange(
        exchange -> {
          if (exchange.isWork()) {
            requests.add(exchange);
          }
        });
    requests.addAll(webSockets.runningCallbacks());
    return requests;
  }

  List<String> otherWork() {
    List<String> work = new ArrayList<>();
    if (window != null) {
      if (!attachment.deliveries().canTell()) {
        count(
            work,
            links.values().stream().filter(Link::isWaitingForReader).count(),
            "unread response");
      }
      count(work, webSockets.unfinished(), "WebSocket");
    }
    return work;
  }

  private static void count(List<String> work, long count, String what) {
    if (count > 0) {
      work.add(count + " " + what + (count == 1 ? "" : "s"));
    }
  }

  boolean hasUnfinishedHandlers() {
    return released.get() > 0 || !requests().isEmpty();
  }

  /** Jetty has ended an async request, as when its client left, and its work may be going on. */
  void asyncRequestFailed() {
    hadAsyncFailure = true;
  }

  boolean hadAsyncFailure() {
    return hadAsyncFailure;
  }

  void countReleased(int change) {
    released.addAndGet(change);
  }

  private void eachExchange(Consumer<Exchange> action) {
    links.values().forEach(link -> link.exchanges().forEach(action));
    other.exchanges().forEach(action);
  }

  /** Returns false once drained: nobody would wait for what opens now, so it must not be served. */
  boolean opened() {
    return open.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  void closed() {
    if (open.decrementAndGet() == 0) {
      drained.complete(null);
    }
  }

  /** The link's socket has closed, and its last request has ended. */
  void gone(@Nullable SocketChannel channel) {
    if (channel != null) {
      links.remove(channel);
    }
    closed();
  }

  @Override
  public void onAccepting(SelectableChannel channel) {
    if (channel instanceof SocketChannel socket && opened()) {
      Link link = new Link(this, socket);
      links.put(socket, link);
      if (window != null) {
        link.drain();
      }
    }
  }

  @Override
  public void onAcceptFailed(SelectableChannel channel, Throwable cause) {
    onClosed(channel);
  }

  @Override
  public void onClosed(SelectableChannel channel) {
    Link link = links.get(channel);
    if (link != null) {
      link.closed();
    }
    if (window != null) {
      // Later, because the limit hears of this close too, and maybe after us.
      attachment.after(Link.LOOK_AGAIN, () -> ListeningSocket.keepClosed(connector));
    }
  }

  /** Called for each layer on a socket, and again after an upgrade. The last is the protocol. */
  @Override
  public void onOpened(Connection connection) {
    if (WebSockets.isOne(connection)) {
      webSockets.opened(connection);
    }
    Link link = adopt(connection);
    if (link != null) {
      linksByProtocol.put(connection, link);
    }
  }

  private @Nullable Link adopt(Connection connection) {
    EndPoint endPoint = connection.getEndPoint();
    while (endPoint instanceof EndPoint.Wrapper wrapper) {
      endPoint = wrapper.unwrap();
    }
    Link link = endPoint.getTransport() instanceof SocketChannel socket ? links.get(socket) : null;
    if (link != null) {
      link.speaks(connection);
    }
    return link;
  }

  @Override
  public void onClosed(Connection connection) {
    linksByProtocol.remove(connection);
    webSockets.closed(connection);
  }

  @Override
  public String toString() {
    return "GracefulExit on "
        + connector.getProtocols()
        + "{"
        + gate.phase()
        + ", connections="
        + links.size()
        + ", requests="
        + requests().size()
        + "}";
  }
}
