package io.gracefulexit.membership;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.gracefulexit.drain.Member;
import io.gracefulexit.execution.SerialExecutor;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One member's standby: it is out of service, and goes on running. Each member keeps the state, so
 * that it outlasts the leader. It changes only inside {@link Membership#exclusively}.
 */
final class Standby {
  /** How long a caller waits for the hosts, one of which may run an application's listeners. */
  private static final long PATIENCE = TimeUnit.SECONDS.toNanos(2);

  private final Membership membership;
  private final List<HostAttachment> hosts;
  private final SerialExecutor changes;
  private volatile @Nullable Long since;

  Standby(Membership membership, List<HostAttachment> hosts) {
    this.membership = membership;
    this.hosts = hosts;
    this.changes = new SerialExecutor(membership.process, "standby");
  }

  /**
   * Puts every member of the process on standby, or back in service.
   *
   * @throws IllegalStateException if it is to resume, and the drain has begun
   */
  static void setForProcess(Membership caller, boolean on, String cause) {
    CompletableFuture<?> told =
        caller.exclusively(
            () -> {
              List<Member> all = new ArrayList<>(caller.members());
              if (!all.contains(caller.current())) {
                all.add(caller.current());
              }
              if (!on && all.stream().allMatch(member -> member.status(false).trigger() != null)) {
                throw Membership.tooLate("resume; the drain has begun");
              }
              return Steps.each(all, member -> ask(member, on, cause, caller));
            });
    caller.process.await(told, PATIENCE);
  }

  private static CompletableFuture<?> ask(
      Member member, boolean on, String cause, Membership caller) {
    try {
      return member.standby(on, cause);
    } catch (UnsupportedOperationException earlierRelease) {
      // A server with the module or the listener moves off the clients of all its applications.
      if (on && member.parent() == null) {
        caller.log.warn(
            "An application has a release before 1.2.0, which knows no standby. Its clients stay, and its own readinessPath still passes.");
      }
      return completedFuture(null);
    }
  }

  /** A member or a host has joined. It is on standby if the process is. */
  void followProcess() {
    if (since == null && isAnyOnStandby()) {
      set(true, "of the whole process");
    } else if (since != null) {
      tellHosts(true);
    }
  }

  /** A whole status is made only for another copy's member, since it would slow every start. */
  private boolean isAnyOnStandby() {
    for (Member member : membership.members()) {
      if (member instanceof LocalMember local
          ? local.standby.since != null
          : member.status(false).standby()) {
        return true;
      }
    }
    return false;
  }

  /** Completes when the hosts have been told. */
  CompletableFuture<?> set(boolean on, String cause) {
    if (on != (since != null)) {
      since = on ? membership.process.nanoTime() : null;
      membership.log.info(
          on
              ? "Standby (" + cause + "): readiness fails and clients are moved off; still serving"
              : "Resumed (" + cause + "): back in service");
      tellHosts(on);
      membership.monitor.standbyChanged(changes);
    }
    return changes.caughtUp();
  }

  private void tellHosts(boolean on) {
    for (HostAttachment each : hosts) {
      if (each.tracksRequests() && each.gate().isOnStandby() != on) {
        each.gate().standby(on);
        changes.add(() -> tell(each, on));
      }
    }
  }

  private void tell(HostAttachment attachment, boolean on) {
    try {
      attachment.host.standby(on);
    } catch (RuntimeException e) {
      membership.log.warn(
          attachment.host.name() + " did not follow the standby: " + Printable.of(e.toString()));
    }
  }

  /** How long the standby has lasted, or null if there is none. */
  @Nullable Duration time() {
    Long began = since;
    return began == null ? null : Duration.ofNanos(membership.process.nanoTime() - began);
  }
}
