package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawHttp2;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.jetty.JettyGracefulExit;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.http2.server.HTTP2CServerConnectionFactory;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Fires the trigger at a random moment among connects, requests, aborts and closes, and checks the
 * promise. A seed fixes what each round does, though not how its threads interleave. {@code
 * -Dstress.rounds} and {@code -Dstress.seed} choose a longer or another run.
 */
@Tag("long")
class StressTest {
  private static final int ROUNDS = Integer.getInteger("stress.rounds", 200);
  private static final long FIRST_SEED = Long.getLong("stress.seed", 1);
  private static final int CLIENTS = 6;

  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void everyRequestThatRanIsAnsweredAndNoOtherRan() throws Exception {
    long answered = 0;
    long last = 0;
    long rejected = 0;
    for (long seed = FIRST_SEED; seed < FIRST_SEED + ROUNDS; seed++) {
      Round round = new Round(new Random(seed * 7919));
      Report report = round.play();

      String context = "seed " + seed + ": " + report;
      assertThat(context, report.outcome(), is(Report.Outcome.CLEAN));
      assertThat(context, round.wrong, is(empty()));
      assertThat(context, round.ran.size(), is(Set.copyOf(round.ran).size()));
      assertThat(context, round.finished, is(Set.copyOf(round.ran)));
      assertThat(context, round.finished.containsAll(round.answered), is(true));
      round.ran.removeAll(round.walkedAway);
      round.ran.removeAll(round.answered);
      assertThat(
          context,
          round.ran.stream().map(id -> id + " ran, and got " + round.endings.get(id)).toList(),
          is(empty()));
      answered += round.answered.size();
      last += report.counts().last();
      rejected += report.counts().rejected();
    }
    System.out.printf(
        "%d rounds: %d answered, %d of them last requests; %d rejected%n",
        ROUNDS, answered, last, rejected);
    assertThat(
        "The rounds must reach the drain's paths",
        List.of(last, rejected),
        everyItem(greaterThan(0L)));
  }

  private static final class Round extends Handler.Abstract {
    final Queue<String> ran = new ConcurrentLinkedQueue<>();
    final Set<String> finished = ConcurrentHashMap.newKeySet();
    final Set<String> answered = ConcurrentHashMap.newKeySet();
    final Set<String> walkedAway = ConcurrentHashMap.newKeySet();
    final Map<String, String> endings = new ConcurrentHashMap<>();
    final Queue<String> wrong = new ConcurrentLinkedQueue<>();
    private final Random random;
    private volatile boolean over;

    Round(Random random) {
      this.random = random;
    }

    Report play() throws Exception {
      CompletableFuture<Report> report = new CompletableFuture<>();
      GracefulExit exit =
          GracefulExit.builder()
              .exitProcess(false)
              .signals()
              .log(false)
              .suicideTimeout(Duration.ofSeconds(20))
              .lastRequestWindow(Duration.ofMillis(random.nextInt(8)))
              .drainDelay(Duration.ofMillis(random.nextInt(4) == 0 ? 5 : 0))
              .performLastRequest(random.nextInt(4) > 0)
              .errorDuringExit(random.nextBoolean())
              .callback(result -> report.complete(result))
              .build();
      Server server = new Server();
      HttpConfiguration http = new HttpConfiguration();
      ServerConnector connector =
          new ServerConnector(
              server,
              random.nextInt(3),
              1,
              new HttpConnectionFactory(http),
              new HTTP2CServerConnectionFactory(http));
      connector.setHost("127.0.0.1");
      server.addConnector(connector);
      server.setHandler(this);
      JettyGracefulExit.install(server, exit);
      server.start();
      List<Thread> clients = new ArrayList<>();
      int port = connector.getLocalPort();
      for (int i = 0; i < CLIENTS; i++) {
        Client client = new Client("c" + i, port, new Random(random.nextLong()));
        clients.add(new Thread(client::run));
      }
      clients.forEach(Thread::start);

      TimeUnit.MICROSECONDS.sleep(random.nextInt(25_000));
      long began = System.nanoTime();
      if (random.nextBoolean()) {
        exit.drain().get();
      }
      server.stop();

      over = true;
      for (Thread client : clients) {
        client.join();
      }
      if (System.nanoTime() - began > TimeUnit.SECONDS.toNanos(19)) {
        wrong.add("The drain waited for its deadline");
      }
      return report.get();
    }

    /** Answers at once, after a blocking pause, or later from another thread. */
    @Override
    public boolean handle(Request request, Response response, Callback callback) throws Exception {
      String id = request.getHttpURI().getPath().substring(1);
      ran.add(id);
      Runnable answer =
          () -> {
            finished.add(id);
            Content.Sink.write(response, true, id, callback);
          };
      switch (Math.floorMod(id.hashCode(), 3)) {
        case 0 -> answer.run();
        case 1 -> {
          Thread.sleep(2);
          answer.run();
        }
        default ->
            request.getComponents().getScheduler().schedule(answer, 3, TimeUnit.MILLISECONDS);
      }
      return true;
    }

    private final class Client {
      private final String name;
      private final int port;
      private final Random dice;
      private int sent;

      Client(String name, int port, Random dice) {
        this.name = name;
        this.port = port;
        this.dice = dice;
      }

      void run() {
        while (!over) {
          try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.setSoLinger(dice.nextBoolean(), 0);
            // With nobody listening, a socket can connect to itself.
            if (socket.getLocalPort() == port) {
              return;
            } else if (dice.nextInt(4) == 0) {
              speakHttp2(new RawHttp2(RawClient.over(socket)));
            } else {
              speakHttp1(RawClient.over(socket));
            }
          } catch (ConnectException refused) {
            return;
          } catch (IOException closed) {
            endings.putIfAbsent(
                name + "-" + (sent - 1),
                closed
                    + " in "
                    + Arrays.stream(closed.getStackTrace())
                        .filter(frame -> frame.getMethodName().startsWith("speak"))
                        .toList());
          } catch (Exception e) {
            wrong.add(e.toString());
          }
        }
      }

      private void speakHttp1(RawClient client) throws Exception {
        for (int left = dice.nextInt(6); left > 0; left--) {
          String id = nextId();
          String head = RawClient.head("GET", "/" + id);
          int split = dice.nextInt(4) == 0 ? dice.nextInt(head.length()) : 0;
          client.send(head.substring(0, split));
          Thread.sleep(dice.nextInt(3) == 0 ? dice.nextInt(8) : 0);
          if (dice.nextInt(10) == 0) {
            walkedAway.add(id);
            client.send(dice.nextBoolean() ? head.substring(split) : "");
            return;
          }
          RawResponse response = client.send(head.substring(split)).read();
          note(id, response.status() + " " + response.text());
          if (response.closes()) {
            return;
          }
        }
      }

      /** It ignores the first GOAWAY, so that its streams cross the last one too. */
      private void speakHttp2(RawHttp2 client) throws Exception {
        for (int stream = 1; stream < 12; stream += 2) {
          String id = nextId();
          Thread.sleep(dice.nextInt(3) == 0 ? dice.nextInt(8) : 0);
          String next = client.get(stream, "/" + id).next();
          while (next.startsWith("GOAWAY")) {
            if (Integer.parseInt(next.split(" ")[1]) < stream) {
              endings.put(id, next + " on stream " + stream);
              return;
            }
            next = client.next();
          }
          if (next.startsWith(stream + ": ")) {
            note(id, next.split(" ", 2)[1]);
          } else {
            endings.put(id, next);
          }
        }
      }

      private String nextId() {
        return name + "-" + sent++;
      }

      private void note(String id, String response) {
        if (response.equals("200 " + id)) {
          answered.add(id);
        } else if (!response.startsWith("503 ")) {
          wrong.add(id + " got " + response);
        }
      }
    }
  }
}
