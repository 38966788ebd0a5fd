package io.gracefulexit.resources;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Members that are walked one by one or all at once, and those who listen to them. */
final class Group extends Node {
  /** Idle while this group is nested: the outermost group's lifecycle runs the whole tree. */
  final Lifecycle lifecycle = new Lifecycle(this);

  final List<Consumer<ResourceEvent>> listeners = new CopyOnWriteArrayList<>();
  volatile @Nullable Consumer<Throwable> exitHandler;

  private final ExitRequests exitRequests = new ExitRequests(lifecycle);
  private final boolean together;

  @GuardedBy("this")
  private final Set<Node> members = new LinkedHashSet<>();

  @GuardedBy("this")
  private final Set<String> names = new HashSet<>();

  Group(boolean together) {
    this.together = together;
  }

  Group root() {
    Place at = place;
    return at == null ? this : at.group().root();
  }

  void requestExit(Throwable cause) {
    root().exitRequests.handle(cause, findExitHandler());
  }

  /** Returns the handler of the outermost group that has one. */
  private @Nullable Consumer<Throwable> findExitHandler() {
    Place at = place;
    Consumer<Throwable> outer = at == null ? null : at.group().findExitHandler();
    return outer != null ? outer : exitHandler;
  }

  synchronized void add(String name, Node member) {
    if (requireNonNull(name, "name").isBlank()
        || name.chars().anyMatch(c -> c == '/' || Character.isISOControl(c))) {
      throw new IllegalArgumentException(
          "A resource's name must not be blank or hold a slash or a control character, but is \""
              + name.replaceAll("\\p{Cc}", "?")
              + "\"");
    }
    if (!names.add(name)) {
      throw new IllegalArgumentException("This group already has a member named " + name);
    }
    member.place = new Place(this, name);
    members.add(member);
  }

  /**
   * Frees the member's name and keeps it from starting. It keeps its position until {@link
   * #forget}, so that a close which gets there first still closes it before what it depends on.
   *
   * @return whether it was a member until now
   */
  synchronized boolean retire(Node member) {
    Place at = member.place;
    if (at == null || !members.contains(member) || member.removed) {
      return false;
    }
    member.removed = true;
    names.remove(at.name());
    return true;
  }

  synchronized void forget(Node member) {
    if (members.remove(member) && member instanceof Group) {
      member.removed = false;
      member.place = null;
    }
  }

  @Override
  void start(Traversal traversal) {
    walk(
        traversal,
        snapshot(),
        member -> {
          if (!member.removed && traversal.mayStart()) {
            member.start(traversal);
          }
        });
  }

  @Override
  void stop(Traversal traversal, boolean restarting) {
    List<Node> reversed = snapshot();
    Collections.reverse(reversed);
    walk(traversal, reversed, member -> member.stop(traversal, restarting && !member.removed));
  }

  void publish(ResourceEvent event) {
    for (Consumer<ResourceEvent> listener : listeners) {
      try {
        listener.accept(event);
      } catch (Throwable e) {
        FailureLog.failure(
            Level.WARNING, "A listener threw on " + event.kind() + " of " + event.name(), e);
      }
    }
    Place at = place;
    if (at != null) {
      at.group().publish(event);
    }
  }

  private synchronized List<Node> snapshot() {
    return new ArrayList<>(members);
  }

  private void walk(Traversal traversal, List<Node> order, Consumer<Node> step) {
    if (!together) {
      order.forEach(step);
      return;
    }
    List<Worker> workers = new ArrayList<>();
    try {
      for (Node member : order) {
        workers.add(
            new Worker(traversal.lifecycle, member.path(), () -> step.accept(member)).begin());
      }
    } finally {
      // Even if the JVM is out of threads, the next operation must not overlap those that began.
      workers.forEach(Worker::outcome);
    }
    workers.forEach(Worker::finish);
  }
}
