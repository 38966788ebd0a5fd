package io.gracefulexit.cli.rehearsal;

import io.gracefulexit.cli.client.Request;
import io.gracefulexit.cli.client.Target;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the user has asked for. Each part is named after its flag. */
public record Plan(
    List<String> command,
    Target url,
    @Nullable Request slow,
    @Nullable Target ready,
    @Nullable Target webSocket,
    @Nullable Target events,
    boolean insecure,
    Duration startTimeout,
    Duration signalAfter,
    Duration grace,
    Duration linger) {

  List<Target> targets() {
    return Stream.of(url, slow == null ? null : slow.target(), ready, webSocket, events)
        .filter(Objects::nonNull)
        .toList();
  }
}
