package io.gracefulexit.membership;

import io.gracefulexit.drain.Member;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.options.Options;
import java.util.List;

/** What the members of one JVM share: the list of them, and the triggers from outside. */
public interface SharedProcess extends Platform {
  /** Every started instance in the process, oldest first. Only {@link Membership} changes it. */
  List<Member> members();

  /** Adds the member. The log gets a warning if other copies of the library can't see it. */
  void add(Member member, Log log);

  void remove(Member member);

  /** Connects the leader to signals, the shutdown hook, JMX and the admin port. */
  Binding bind(Options options, Control control, Log log);

  /** What {@link #bind} took. */
  interface Binding {
    /** Finishes what must be done before the exit, but keeps the signals. */
    void beforeExit();

    /**
     * Gives back what a successor can't take while it is held, and lets that successor replace the
     * signal handlers.
     */
    default void makeWay() {}

    /** Gives everything back. */
    void release();
  }
}
