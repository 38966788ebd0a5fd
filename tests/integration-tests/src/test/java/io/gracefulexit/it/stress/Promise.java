package io.gracefulexit.it.stress;

import io.gracefulexit.Report;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The rule that every round must keep. */
final class Promise {
  /** What a slow reader's machine can have acknowledged, though the reader has yet to count it. */
  private static final int BUFFERED_BYTES = 96 * 1024;

  private Promise() {}

  /** Says each way in which the round broke the rule. */
  static List<String> breaches(Round.Result round) {
    Ledger ledger = round.ledger();
    List<String> breaches = new ArrayList<>(ledger.wrong);
    if (round.report().outcome() != Report.Outcome.CLEAN) {
      breaches.add("The outcome is not clean, though all work was short");
    }
    if (round.took().compareTo(Round.DEADLINE.minusSeconds(1)) > 0) {
      breaches.add("The drain waited for its deadline");
    }
    Set<Job> began = new HashSet<>();
    for (Job job : ledger.began) {
      if (!began.add(job)) {
        breaches.add(job + " ran twice");
      }
      checkWork(job, round, breaches);
      if (!ledger.walkedAway.contains(job)) {
        checkResponse(job, round, breaches);
      }
    }
    for (Job job : ledger.answered) {
      if (!began.contains(job)) {
        breaches.add(job + " was answered, and never ran");
      }
    }
    if (ledger.shortened.size() > round.report().ended().eventStreams()) {
      breaches.add("The report does not count all of " + ledger.shortened + " as ended");
    }
    return breaches;
  }

  /** A GET event stream that the drain has ended may take until its next write to notice. */
  private static void checkWork(Job job, Round.Result round, List<String> breaches) {
    boolean exempt = job.isResumable() && round.report().ended().eventStreams() > 0;
    if (!exempt && !round.atReport().ended().contains(job)) {
      boolean left = round.ledger().walkedAway.contains(job);
      breaches.add(job + " had not ended at the report; its client " + (left ? "left" : "stayed"));
    }
  }

  private static void checkResponse(Job job, Round.Result round, List<String> breaches) {
    Ledger ledger = round.ledger();
    if (!ledger.answered.contains(job) && !ledger.shortened.contains(job)) {
      breaches.add(job + " ran, and got " + ledger.endings.get(job));
    }
    // On loopback the kernel goes on sending after the server has stopped. A container's does not.
    int unread = round.atReport().unread().getOrDefault(job, 0);
    if (unread > BUFFERED_BYTES) {
      breaches.add(job + " had " + unread + " bytes to go at the report");
    }
  }
}
