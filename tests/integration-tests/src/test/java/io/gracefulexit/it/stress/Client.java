package io.gracefulexit.it.stress;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.it.client.SlowReader;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Random;
import java.util.function.BooleanSupplier;

/** Opens one connection after another, behaves on each as its dice say, and enters what it saw. */
final class Client implements Runnable {
  /** The filter never refuses a connection, so a client has to stop by itself. */
  private static final int CONNECTIONS_AFTER_THE_TRIGGER = 3;

  private static final int PIECE_BYTES = 16 * 1024;

  private final String name;
  private final InetSocketAddress server;
  private final Random dice;
  private final Ledger ledger;
  private final BooleanSupplier triggered;
  private int sent;
  private Job current;

  Client(String name, int port, Random dice, Ledger ledger, BooleanSupplier triggered) {
    this.name = name;
    this.server = new InetSocketAddress("127.0.0.1", port);
    this.dice = dice;
    this.ledger = ledger;
    this.triggered = triggered;
  }

  @Override
  public void run() {
    int late = 0;
    while (!triggered.getAsBoolean() || late++ < CONNECTIONS_AFTER_THE_TRIGGER) {
      current = null;
      try (Socket socket = new Socket()) {
        socket.setSoLinger(dice.nextBoolean(), 0);
        switch (dice.nextInt(12)) {
          case 0 -> download(socket);
          case 1, 2 -> speakWebSocket(RawWebSocket.open(connect(socket), JobSocket.PATH));
          case 3, 4, 5 -> speakHttp2(new RawHttp2(connect(socket)));
          default -> speakHttp1(connect(socket));
        }
      } catch (ConnectException refused) {
        return;
      } catch (IOException closed) {
        if (current != null) {
          ledger.endings.putIfAbsent(current, closed.toString());
        }
      } catch (Exception e) {
        ledger.wrong.add(current + ": " + e);
      }
    }
  }

  private void speakHttp1(RawClient client) throws Exception {
    for (int left = dice.nextInt(6); left > 0; left--) {
      current = Job.request(dice, nextId("http1"));
      String head = RawClient.head(current.method(), current.toString(), "Content-Length: 0");
      int split = dice.nextInt(4) == 0 ? dice.nextInt(head.length()) : 0;
      client.send(head.substring(0, split));
      maybePause();
      if (walksAway(10)) {
        client.send(dice.nextBoolean() ? head.substring(split) : "");
        maybePause();
        return;
      }
      RawResponse response = client.send(head.substring(split)).read();
      ledger.received(current, response.status(), response.text());
      if (response.closes()) {
        return;
      }
    }
  }

  /** The client ignores the first GOAWAY, so that its streams cross the last one too. */
  private void speakHttp2(RawHttp2 client) throws Exception {
    for (int stream = 1; stream < 12; stream += 2) {
      current = Job.request(dice, nextId("http2"));
      maybePause();
      boolean leaves = walksAway(8);
      client.request(stream, current.method(), current.toString());
      if (leaves) {
        Thread.sleep(dice.nextInt(5));
        if (dice.nextBoolean()) {
          client.cancel(stream);
          maybePause();
        }
        return;
      }
      String next = client.next();
      while (leavesOpen(stream, next)) {
        next = client.next();
      }
      if (!next.startsWith(stream + ": ")) {
        ledger.endings.putIfAbsent(current, next + " on stream " + stream);
        return;
      }
      String[] response = next.split(" ", 3);
      int status = Integer.parseInt(response[1]);
      ledger.received(current, status, response[2]);
      if (status == 503 && dice.nextBoolean()) {
        return;
      }
    }
  }

  /** Like any client, this one ignores the reset of an earlier stream, whose end it has had. */
  private static boolean leavesOpen(int stream, String frame) {
    String[] words = frame.split(" ");
    return switch (words[0]) {
      case "GOAWAY" -> Integer.parseInt(words[1]) >= stream;
      case "RST" -> Integer.parseInt(words[1]) < stream;
      default -> false;
    };
  }

  private void speakWebSocket(RawWebSocket socket) throws Exception {
    for (int left = dice.nextInt(8); left > 0; left--) {
      current = new Job(Job.Kind.MESSAGE, dice.nextInt(8), nextId("socket"));
      maybePause();
      boolean leaves = walksAway(12);
      socket.send(current.toString());
      if (leaves) {
        maybePause();
        return;
      }
      String frame = socket.read();
      if (frame.startsWith("close ")) {
        ledger.endings.putIfAbsent(current, frame);
        socket.sendClose(1001);
        return;
      }
      ledger.received(current, 200, frame);
    }
    socket.sendClose(1000).read();
  }

  private void download(Socket socket) throws IOException {
    RawClient client = SlowReader.connect(socket, server, (1 + dice.nextInt(8)) * 1_000_000);
    refuseItself(socket);
    current = new Job(Job.Kind.DOWNLOAD, (16 + dice.nextInt(16)) * PIECE_BYTES, nextId("http1"));
    int leftBehind = walksAway(5) ? current.size() / 2 : 0;
    ledger.unread.put(current, current.size());
    String connection = dice.nextBoolean() ? "close" : "keep-alive";
    RawResponse head = client.get(current.toString(), "Connection: " + connection).readHead();
    if (head.status() != 200) {
      ledger.received(current, head.status(), client.readBody(head).text());
      return;
    }
    for (int left = current.size(); left > leftBehind; left -= PIECE_BYTES) {
      client.readFully(PIECE_BYTES);
      ledger.unread.put(current, left - PIECE_BYTES);
    }
    if (leftBehind == 0) {
      ledger.answered.add(current);
    }
  }

  private RawClient connect(Socket socket) throws IOException {
    socket.connect(server);
    refuseItself(socket);
    return RawClient.over(socket);
  }

  /** With nobody listening, a socket can connect to itself. */
  private void refuseItself(Socket socket) throws ConnectException {
    if (socket.getLocalPort() == server.getPort()) {
      throw new ConnectException("Connected to itself");
    }
  }

  /** Decides, with a chance of one in so many, to leave before the current job's response ends. */
  private boolean walksAway(int oneIn) {
    boolean leaves = dice.nextInt(oneIn) == 0;
    if (leaves) {
      ledger.walkedAway.add(current);
    }
    return leaves;
  }

  private void maybePause() throws InterruptedException {
    Thread.sleep(dice.nextInt(3) == 0 ? dice.nextInt(8) : 0);
  }

  private String nextId(String protocol) {
    return name + "-" + sent++ + "-" + protocol;
  }
}
