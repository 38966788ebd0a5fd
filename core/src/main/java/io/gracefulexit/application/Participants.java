package io.gracefulexit.application;

import io.gracefulexit.Participant;
import io.gracefulexit.execution.Steps;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;

/** The servers of other kinds that drain beside the HTTP server. */
public final class Participants {
  private final List<Named> all = new CopyOnWriteArrayList<>();

  private record Named(String name, Participant participant) {}

  public void add(String name, Participant participant) {
    all.add(new Named(name, participant));
  }

  public CompletableFuture<?> drain(Steps awaited) {
    return Steps.each(
        all, each -> awaited.runAsync(each.name, Steps.Listed.ALWAYS, each.participant::drain));
  }

  public CompletableFuture<?> stop(Steps cleanup) {
    return Steps.each(
        all, each -> cleanup.run(each.name, Steps.Listed.ALWAYS, each.participant::stop));
  }
}
