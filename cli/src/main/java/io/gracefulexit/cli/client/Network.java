package io.gracefulexit.cli.client;

import io.gracefulexit.wire.Http1Connection;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Makes every connection of a rehearsal. Reads have no timeout, since a busy machine would turn one
 * into a verdict. Closing the network ends them all.
 */
public final class Network implements AutoCloseable {
  static final int PROBE_TIMEOUT_MILLIS = 250;

  private final Tls tls;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  /** What a probe finds. */
  enum Port {
    OPEN,
    QUEUE_FULL,
    CLOSED
  }

  /** A connection. Closing it closes the plain socket, which never blocks as TLS can. */
  record Link(Socket plain, Http1Connection wire) implements AutoCloseable {
    @Override
    public void close() {
      discard(plain);
    }
  }

  public Network(boolean acceptsAnyCertificate) {
    tls = new Tls(acceptsAnyCertificate);
  }

  public boolean isListening(Target target) {
    return probe(target) != Port.CLOSED;
  }

  /** Connects, and sends nothing. */
  Port probe(Target target) {
    try {
      discard(connect(target, PROBE_TIMEOUT_MILLIS));
      return Port.OPEN;
    } catch (SocketTimeoutException e) {
      return Port.QUEUE_FULL;
    } catch (IOException refused) {
      return Port.CLOSED;
    }
  }

  Link open(Target target) throws IOException {
    return open(target, Tls.HTTP_1);
  }

  /** Over TLS, the server must choose the protocol, or else leave HTTP/1.1 understood. */
  Link open(Target target, String protocol) throws IOException {
    Socket plain = connect(target, 0);
    try {
      Socket socket = target.secure() ? tls.shakeHands(plain, target, protocol) : plain;
      return new Link(
          plain, new Http1Connection(socket.getInputStream(), socket.getOutputStream()));
    } catch (IOException e) {
      discard(plain);
      throw e;
    }
  }

  boolean isClosed() {
    return closed;
  }

  @Override
  public void close() {
    closed = true;
    sockets.forEach(Network::discard);
  }

  private Socket connect(Target target, int timeoutMillis) throws IOException {
    for (InetAddress address : target.addresses()) {
      // A proxy that the JVM is set up with would take the connection off this machine.
      Socket socket = new Socket(Proxy.NO_PROXY);
      sockets.removeIf(Socket::isClosed);
      sockets.add(socket);
      try {
        if (closed) {
          throw new SocketException("The rehearsal is over");
        }
        socket.setTcpNoDelay(true);
        socket.connect(new InetSocketAddress(address, target.port()), timeoutMillis);
        if (!socket.getLocalSocketAddress().equals(socket.getRemoteSocketAddress())) {
          return socket;
        }
        // The kernel gave this socket the very port that it asked for, so nothing listens there.
        socket.setSoLinger(true, 0);
        discard(socket);
      } catch (SocketTimeoutException e) {
        discard(socket);
        throw e;
      } catch (IOException refusedOrResetOrNoIpv6) {
        discard(socket);
      }
    }
    throw new ConnectException("Connection refused");
  }

  private static void discard(Socket socket) {
    try {
      socket.close();
    } catch (IOException e) {
      // The socket is of no more use either way.
    }
  }
}
