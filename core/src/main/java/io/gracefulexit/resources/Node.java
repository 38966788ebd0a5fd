package io.gracefulexit.resources;

import org.jspecify.annotations.Nullable;

/** A node of the tree: a resource or a group. Only its lifecycle's current operation walks it. */
abstract sealed class Node permits Group, Leaf {

  /** A member's group, and its name there. */
  record Place(Group group, String name) {}

  volatile @Nullable Place place;

  /** Set while the member waits to be closed and taken out of its group. */
  volatile boolean removed;

  /** Starts what is not running, for as long as the traversal allows. */
  abstract void start(Traversal traversal);

  /** Stops what is running. A restart leaves alone what it could not start again. */
  abstract void stop(Traversal traversal, boolean restarting);

  /** Returns the names from the outermost group down, which itself has none. */
  String path() {
    Place at = place;
    if (at == null) {
      return "";
    }
    String above = at.group().path();
    return above.isEmpty() ? at.name() : above + "/" + at.name();
  }
}
