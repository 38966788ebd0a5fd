package io.gracefulexit.drain;

import java.util.List;
import java.util.function.Supplier;

/** What a drain may ask about the members of its JVM. */
public interface Roster {
  /** Every started instance in the process, oldest first. */
  List<Member> members();

  /** Runs the action while no member can join or leave, and no other drain can claim one. */
  <T> T exclusively(Supplier<T> action);
}
