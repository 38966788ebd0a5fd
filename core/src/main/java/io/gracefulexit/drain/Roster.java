package io.gracefulexit.drain;

import java.util.List;
import java.util.Set;

/** Joins and leaves the process's members. The oldest leads. */
final class Roster {
  /**
   * Guards who is a member, what each holds and which drain has it, so that two drains can't each
   * get a part and wait for the other's. No application code runs under it. It is interned, so that
   * every copy of the library in the JVM takes the same one.
   */
  static final Object LOCK = "io.gracefulexit.roster";

  /** What release 1.0.0 calls the triggers that drain one member and not the process. */
  private static final Set<String> OWN_STOPS =
      Set.of("undeploy", "Server.stop()", "GracefulExit.close()");

  private Roster() {}

  /**
   * Makes a member that has just joined part of the process's drain, if one is under way.
   *
   * @throws IllegalStateException if that drain can't take it, so that it must not start
   */
  static void joinRunningDrain(Member leader) {
    try {
      leader.admitLatecomers();
    } catch (UnsupportedOperationException firstRelease) {
      String trigger = leader.status(false).trigger();
      if (trigger != null && !OWN_STOPS.contains(trigger)) {
        throw tooLate();
      }
    }
  }

  static IllegalStateException tooLate() {
    return new IllegalStateException("graceful-exit: too late to start; the process is exiting");
  }

  /** Returns whether the member leads. If it should but can't, it has not joined. */
  static boolean join(Platform platform, Member member) {
    synchronized (LOCK) {
      boolean first = platform.members().isEmpty();
      platform.add(member);
      if (first) {
        try {
          member.lead();
        } catch (RuntimeException e) {
          platform.remove(member);
          throw e;
        }
      }
      return first;
    }
  }

  /**
   * @param resign gives back what the member took as the leader, before another takes it
   */
  static void leave(Platform platform, Member member, Runnable resign) {
    synchronized (LOCK) {
      boolean led = platform.members().indexOf(member) == 0;
      platform.remove(member);
      resign.run();
      List<Member> rest = platform.members();
      if (led && !rest.isEmpty()) {
        rest.get(0).lead();
      }
    }
  }

  /** Returns the leader, or the given member if all have left. */
  static Member leader(Platform platform, Member otherwise) {
    List<Member> members = platform.members();
    return members.isEmpty() ? otherwise : members.get(0);
  }
}
