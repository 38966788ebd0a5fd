package io.gracefulexit.application;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.resources.ResourceEvent;
import io.gracefulexit.resources.ResourceEvent.Kind;
import io.gracefulexit.resources.Resources;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * An instance's resources, with a step in the report for each resource's stop. This class listens
 * to a group as soon as it gets one, because a stop that someone else began, or a start that hangs,
 * can be under way at the trigger.
 */
public final class ManagedResources {
  private final List<Resources> groups = new CopyOnWriteArrayList<>();

  @GuardedBy("this")
  private final List<UnderWay> underWay = new ArrayList<>();

  @GuardedBy("this")
  private @Nullable Steps steps;

  private final AtomicInteger failuresNamed = new AtomicInteger();

  private record UnderWay(Resources group, String name, boolean stop, Steps.@Nullable Entry step) {}

  public void add(Resources group) {
    if (!groups.contains(group)) {
      groups.add(group);
      group.addListener(event -> heard(group, event));
    }
  }

  /** Sets where stops are recorded. Between drains it is null, and nothing is recorded. */
  public synchronized void recordIn(@Nullable Steps cleanup) {
    steps = cleanup;
    for (int i = 0; i < underWay.size(); i++) {
      UnderWay each = underWay.get(i);
      underWay.set(i, begin(each.group, each.name, each.stop));
    }
  }

  /** Closes the groups one by one, from the last. The future never fails. */
  public CompletableFuture<?> close(Steps cleanup) {
    CompletableFuture<?> closed = CompletableFuture.completedFuture(null);
    for (int i = groups.size() - 1; i >= 0; i--) {
      Resources group = groups.get(i);
      closed =
          closed.thenCompose(
              previous -> cleanup.run("resources", Steps.Listed.UNLESS_DONE, () -> close(group)));
    }
    return closed;
  }

  /** A failure that has its own step in the report is not reported again for the group. */
  private void close(Resources group) {
    int before = failuresNamed.get();
    try {
      group.close();
    } catch (RuntimeException e) {
      if (failuresNamed.get() == before) {
        throw e;
      }
    }
  }

  private synchronized void heard(Resources group, ResourceEvent event) {
    Kind kind = event.kind();
    boolean stop = kind == Kind.STOPPING || kind == Kind.STOPPED || kind == Kind.STOP_FAILED;
    if (kind == Kind.STARTING || kind == Kind.STOPPING) {
      underWay.add(begin(group, event.name(), stop));
      return;
    }
    for (int i = 0; i < underWay.size(); i++) {
      UnderWay each = underWay.get(i);
      if (each.group.equals(group) && each.name.equals(event.name()) && each.stop == stop) {
        underWay.remove(i);
        if (each.step != null) {
          // A failed start does not spoil the report: the caller of start() gets that failure.
          each.step.end(stop ? event.failure() : null);
          failuresNamed.addAndGet(kind == Kind.STOP_FAILED ? 1 : 0);
        }
        return;
      }
    }
  }

  @GuardedBy("this")
  private UnderWay begin(Resources group, String name, boolean stop) {
    Steps.Entry step = null;
    if (steps != null) {
      step =
          stop
              ? steps.begin("resource " + name, Steps.Listed.ALWAYS)
              : steps.begin("the start of resource " + name, Steps.Listed.UNLESS_DONE);
    }
    return new UnderWay(group, name, stop, step);
  }
}
