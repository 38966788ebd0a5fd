package io.gracefulexit.drain;

import static io.gracefulexit.execution.Steps.each;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.background.Task;
import io.gracefulexit.text.RecordCodec;
import io.gracefulexit.threads.KnownThreads;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * The members of one drain, which it moves through the phases together. A latecomer, which is a
 * member that starts during the drain, is moved straight to the current phase.
 */
final class ClaimedMembers {
  private final Roster roster;
  private final Predicate<Member> claim;
  private final boolean takesLatecomers;
  private final List<Member> members = new CopyOnWriteArrayList<>();

  /** Members that an earlier drain had claimed. This drain only waits for their end. */
  private final List<Member> stoppingAlready = new ArrayList<>();

  /** What {@code DRAINING} waits for before the holds. Used inside {@link Roster#exclusively}. */
  private final List<CompletableFuture<?>> work = new ArrayList<>();

  /** The phase that a latecomer joins in. Used inside {@link Roster#exclusively}. */
  private Phase phase = Phase.SERVING;

  ClaimedMembers(
      List<Member> candidates, Roster roster, Predicate<Member> claim, boolean takesLatecomers) {
    this.roster = roster;
    this.claim = claim;
    this.takesLatecomers = takesLatecomers;
    candidates.forEach(member -> (claim.test(member) ? members : stoppingAlready).add(member));
  }

  /** The members in the order in which they started. The list grows as latecomers join. */
  List<Member> list() {
    return members;
  }

  List<Member> stoppingAlready() {
    return stoppingAlready;
  }

  /**
   * Takes in the members that have started since the trigger. A member with release 1.0.0 does not
   * ask for that, so the drain also calls this by itself.
   *
   * @return false if the drain has stopped waiting, and takes nobody in
   */
  boolean admitLatecomers() {
    return roster.exclusively(
        () -> {
          boolean waiting = phase.compareTo(Phase.DRAINING) <= 0;
          if (waiting && takesLatecomers) {
            roster.members().stream().filter(claim).forEach(this::admit);
          }
          return waiting;
        });
  }

  private void admit(Member latecomer) {
    members.add(latecomer);
    if (phase != Phase.SERVING) {
      moveOn(List.of(latecomer));
    }
  }

  /** Completes when the phase listeners of all members have been told. */
  CompletableFuture<?> enter(Phase next) {
    return roster.exclusively(
        () -> {
          admitLatecomers();
          phase = next;
          return moveOn(members);
        });
  }

  /** Completes when the hosts of all members have made {@code DELAYING} known. */
  CompletableFuture<?> announced() {
    return each(members, member -> ifSupported(member::announced));
  }

  /** Completes when the stop of each member's framework has reached its servers. */
  CompletableFuture<?> beginStops() {
    return roster.exclusively(() -> each(members, member -> ifSupported(member::beginStop)));
  }

  /** Completes when the ports of all members can be closed in an instant. */
  CompletableFuture<?> pauseAccepting() {
    return each(members, member -> ifSupported(member::pauseAccepting));
  }

  private static CompletableFuture<?> ifSupported(Supplier<CompletableFuture<?>> newerMethod) {
    try {
      return newerMethod.get();
    } catch (UnsupportedOperationException firstRelease) {
      return CompletableFuture.completedFuture(null);
    }
  }

  private CompletableFuture<?> moveOn(List<Member> some) {
    CompletableFuture<?> listenersTold = each(some, member -> member.enter(phase));
    if (phase == Phase.DRAINING) {
      work.addAll(List.of(listenersTold, each(some, member -> member.drain(listenersTold))));
    }
    return listenersTold;
  }

  /** Completes when the present members have only holds and background tasks left. */
  CompletableFuture<?> requestsDone(CompletableFuture<?> earlierStops) {
    return roster.exclusively(
        () -> CompletableFuture.allOf(each(work, part -> part), earlierStops));
  }

  /**
   * Completes when the present members have no work left. Holds are awaited last, because a request
   * that runs anywhere, a latecomer's too, may still take one.
   */
  CompletableFuture<?> workDone(CompletableFuture<?> earlierStops) {
    return roster.exclusively(
        () -> {
          List<Member> known = List.copyOf(members);
          return requestsDone(earlierStops)
              .thenCompose(
                  done ->
                      each(
                          members.size() > known.size() ? List.of() : known, Member::releaseHolds));
        });
  }

  void moveDeadline(long deadline) {
    for (Member member : members) {
      ifSupported(
          () -> {
            member.moveDeadline(deadline);
            return CompletableFuture.completedFuture(null);
          });
    }
  }

  /** Completes with the background tasks that are not done. Nobody waits for those from then on. */
  CompletableFuture<List<Task>> putOffTasks() {
    List<Task> tasks = new CopyOnWriteArrayList<>();
    // A future from another copy of the library holds that copy's records.
    Consumer<List<?>> add =
        found ->
            found.forEach(
                task ->
                    tasks.add(
                        (Task)
                            Objects.requireNonNull(
                                RecordCodec.inflate(Task.class, RecordCodec.flatten(task)))));
    return each(members, member -> ifSupported(() -> member.putOffTasks().thenAccept(add)))
        .thenApply(done -> tasks);
  }

  KnownThreads knownThreads() {
    KnownThreads known = KnownThreads.NONE;
    for (Member member : members) {
      try {
        known = known.and(member.knownThreads());
      } catch (UnsupportedOperationException olderRelease) {
        // What the other members know of the JVM's threads has to do.
      }
    }
    return known;
  }

  /**
   * Stops taking in latecomers and returns true, if the drain still has this many members.
   * Otherwise it returns false, and the caller must wait for the new members too.
   */
  boolean closeIfStill(int known) {
    return roster.exclusively(
        () -> {
          admitLatecomers();
          phase = members.size() == known ? Phase.CLEANING_UP : phase;
          return members.size() == known;
        });
  }

  /** A WAR goes before the server around it, whose stop would take the WAR's class loader away. */
  CompletableFuture<?> cleanUp(boolean cut) {
    List<Member> inner = members.stream().filter(member -> member.parent() != null).toList();
    return each(inner, member -> member.cleanUp(cut))
        .thenCompose(done -> each(members, member -> member.cleanUp(cut)));
  }

  /**
   * The oldest member ends last. Otherwise each member in turn would become the leader, and take
   * over the signals and the admin port.
   */
  void end(Report report, boolean exiting, CompletableFuture<?> allEnded) {
    for (int i = members.size() - 1; i >= 0; i--) {
      members.get(i).end(report, exiting, allEnded);
    }
  }
}
