package io.gracefulexit.cli.rehearsal;

import io.gracefulexit.cli.client.Client;
import io.gracefulexit.cli.client.EventStreamClient;
import io.gracefulexit.cli.client.IdleClient;
import io.gracefulexit.cli.client.PortWatcher;
import io.gracefulexit.cli.client.ReadinessWatcher;
import io.gracefulexit.cli.client.RepeatingClient;
import io.gracefulexit.cli.client.Reply;
import io.gracefulexit.cli.client.SingleRequest;
import io.gracefulexit.cli.client.Stage;
import io.gracefulexit.cli.client.StreamClient;
import io.gracefulexit.cli.client.Tally;
import io.gracefulexit.cli.client.Target;
import io.gracefulexit.cli.client.WebSocketClient;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Every client of a rehearsal, which is all the load that it makes. One not asked for is null. */
final class Clients {
  /** The paces differ, so that the signal finds some clients in a request and some between two. */
  private static final List<Duration> BUSY_PAUSES =
      Stream.of(5, 15, 50, 150).map(Duration::ofMillis).toList();

  private static final List<Duration> HTTP2_PAUSES =
      Stream.of(10, 100).map(Duration::ofMillis).toList();

  final Group busy;
  final Group pooled;
  final Group http2;
  final PortWatcher port;
  final @Nullable IdleClient idle;
  final @Nullable SingleRequest slow;
  final @Nullable ReadinessWatcher readiness;
  final @Nullable StreamClient webSocket;
  final @Nullable StreamClient events;

  /** Clients that are judged together. */
  record Group(List<RepeatingClient> members, Tally tally) {
    private static Group of(Tally tally, Function<Tally, Stream<RepeatingClient>> members) {
      return new Group(members.apply(tally).toList(), tally);
    }

    boolean tookPart() {
      return members.stream().anyMatch(RepeatingClient::tookPart);
    }
  }

  Clients(Plan plan, Stage stage, Reply usual) {
    Target url = plan.url();
    busy =
        Group.of(
            new Tally(stage, usual),
            tally ->
                BUSY_PAUSES.stream().map(pause -> RepeatingClient.busy(stage, url, pause, tally)));
    http2 =
        Group.of(
            new Tally(stage, usual),
            tally ->
                HTTP2_PAUSES.stream()
                    .map(pause -> RepeatingClient.http2(stage, url, pause, tally)));
    pooled =
        Group.of(
            new Tally(stage, usual),
            tally ->
                Stream.ofNullable(
                    usual.reusable() ? RepeatingClient.pooled(stage, url, tally) : null));
    port = new PortWatcher(stage, url);
    idle = usual.reusable() ? new IdleClient(stage, url) : null;
    slow = plan.slow() == null ? null : new SingleRequest(stage, plan.slow());
    readiness = plan.ready() == null ? null : new ReadinessWatcher(stage, plan.ready(), url);
    webSocket = plan.webSocket() == null ? null : new WebSocketClient(stage, plan.webSocket());
    events = plan.events() == null ? null : new EventStreamClient(stage, plan.events());
  }

  /** Those that a server may leave waiting, as it does an event stream that has nothing to say. */
  List<Client> firstToConnect() {
    return present(Stream.concat(http2.members.stream(), Stream.of(webSocket, events)));
  }

  /** Those that ask what the server has answered before. */
  List<Client> secondToConnect() {
    return present(
        Stream.concat(
            Stream.concat(busy.members.stream(), pooled.members.stream()),
            Stream.of(readiness, idle)));
  }

  List<Client> all() {
    return present(
        Stream.concat(
            Stream.concat(firstToConnect().stream(), secondToConnect().stream()),
            Stream.of(slow, port)));
  }

  private static List<Client> present(Stream<? extends @Nullable Client> clients) {
    return clients.filter(Objects::nonNull).map(Client.class::cast).toList();
  }
}
