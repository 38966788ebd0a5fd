package io.gracefulexit.execution;

import java.lang.management.LockInfo;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import org.jspecify.annotations.Nullable;

/** Asks the JVM what a platform thread is waiting for. */
public final class Locks {
  private Locks() {}

  /** Whether the first thread is inside {@code join()} of the second. */
  public static boolean isJoining(Thread waiter, Thread joined) {
    ThreadInfo info = infoOf(waiter);
    LockInfo lock = info == null ? null : info.getLockInfo();
    return lock != null && lock.getIdentityHashCode() == System.identityHashCode(joined);
  }

  /** Whether the first thread is waiting for a lock that the second holds. */
  public static boolean isBlockedBy(Thread waiter, Thread owner) {
    ThreadInfo info = infoOf(waiter);
    return info != null && info.getLockOwnerId() == owner.getId();
  }

  private static @Nullable ThreadInfo infoOf(Thread thread) {
    return ManagementFactory.getThreadMXBean().getThreadInfo(thread.getId());
  }
}
