package io.gracefulexit.it.stress;

import io.gracefulexit.Report;
import java.util.Map;
import java.util.TreeMap;

/** Counts how often the rounds reached each path, since a run that misses one proves less. */
final class Tally {
  private final Map<String, Long> counts = new TreeMap<>();

  void add(Round.Result round) {
    Report report = round.report();
    Ledger ledger = round.ledger();
    add("last requests", report.counts().last());
    add("rejections", report.counts().rejected());
    add("event streams ended", report.ended().eventStreams());
    add("WebSockets ended", report.ended().webSockets());
    add("clients that left", ledger.began.stream().filter(ledger.walkedAway::contains).count());
    for (Job.Kind kind : Job.Kind.values()) {
      add(kind + " answered", ledger.answered.stream().filter(job -> job.kind() == kind).count());
    }
    for (HandOffs.Way way : HandOffs.Way.values()) {
      add("handed to " + way, ledger.handOffs.stream().filter(way::equals).count());
    }
  }

  Map<String, Long> counts() {
    return counts;
  }

  private void add(String path, long count) {
    counts.merge(path, count, Long::sum);
  }
}
