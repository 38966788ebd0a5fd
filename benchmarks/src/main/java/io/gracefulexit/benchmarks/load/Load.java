package io.gracefulexit.benchmarks.load;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;

/** Clients that each send a request, wait for its answer, pause, and send the next. */
public final class Load implements AutoCloseable {
  public static final int STORM_CLIENTS = 16;

  /** Clients with a mean pause of this length or more never rest. */
  private static final int LONG_PAUSE_MILLIS = 1000;

  private final Ledger ledger;
  private final List<FutureTask<Boolean>> threads = new ArrayList<>();
  private final Set<Client> clients = new HashSet<>();
  private volatile boolean light;
  private volatile boolean over;

  private Load(Ledger ledger) {
    this.ledger = ledger;
  }

  /** Every kind of request, on connections that are kept alive. */
  public static Load mixed(InetSocketAddress http1, InetSocketAddress http2, Ledger ledger) {
    Load load = new Load(ledger);
    Supplier<Client> raw = () -> new RawClient(http1, true);
    load.add(6, raw, Call.QUICK, 50);
    load.add(2, raw, Call.SLOW_READ, 200);
    for (Call call : List.of(Call.SLOW, Call.ASYNC, Call.UPLOAD, Call.DOWNLOAD)) {
      load.add(1, raw, call, 200);
    }
    load.add(1, raw, Call.HAND_OFF, 400);
    load.add(2, () -> new WebSocketClient(http1), Call.MESSAGE, 200);
    for (Client shared : List.of(new PooledClient(http1), new Http2Client(http2))) {
      load.add(2, () -> shared, Call.QUICK, 60);
      load.add(1, () -> shared, Call.SLOW, 200);
      load.add(1, () -> shared, Call.STREAM, 200);
      // These pauses straddle the moments at which a proxy or a server closes an idle connection.
      load.add(1, () -> shared, Call.QUICK, LONG_PAUSE_MILLIS);
    }
    load.add(1, () -> new Http2Client(http2), Call.SLOW_READ, 200);
    return load;
  }

  /** Quick POSTs, each on a new connection. */
  public static Load storm(InetSocketAddress address, Ledger ledger) {
    Load load = new Load(ledger);
    load.add(STORM_CLIENTS, () -> new RawClient(address, false), Call.QUICK, 4);
    return load;
  }

  /** While it is light, all clients rest but those with long pauses. */
  public void setLight(boolean value) {
    light = value;
  }

  private void add(int count, Supplier<Client> kind, Call call, int meanPauseMillis) {
    for (int i = 0; i < count; i++) {
      Client client = kind.get();
      FutureTask<Boolean> task = new FutureTask<>(() -> repeat(client, call, meanPauseMillis));
      clients.add(client);
      threads.add(task);
      new Thread(task, call + " client").start();
    }
  }

  private boolean repeat(Client client, Call call, int pause) throws InterruptedException {
    while (!over) {
      if (!light || pause >= LONG_PAUSE_MILLIS) {
        int id = ledger.nextId();
        try {
          client.send(call, id);
          if (call == Call.HAND_OFF) {
            ledger.handedOff(id);
          }
        } catch (IOException e) {
          ledger.failed(id, client.getClass().getSimpleName(), call, e);
        }
      }
      Thread.sleep(ThreadLocalRandom.current().nextInt(pause / 2, pause * 3 / 2 + 1));
    }
    return true;
  }

  /** Waits for the requests in flight, and for the work that they have handed off. */
  @Override
  public void close() throws IOException {
    over = true;
    try {
      for (FutureTask<Boolean> thread : threads) {
        thread.get();
      }
      ledger.awaitHandedOff();
    } catch (ExecutionException e) {
      throw new IOException("A client broke, so the count can't be trusted", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("Interrupted before the clients had ended", e);
    }
    for (Client client : clients) {
      client.close();
    }
  }
}
