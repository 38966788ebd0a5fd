package io.gracefulexit.application;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.gracefulexit.Hold;
import io.gracefulexit.Report.Step;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.text.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** The holds that keep a drain open for background work. */
public final class Holds {
  /** Bounds the report, since a busy job may take thousands of holds during one drain. */
  private static final int MOST_REMEMBERED = 100;

  private final Platform platform;

  @GuardedBy("this")
  private final Set<Token> held = new LinkedHashSet<>();

  @GuardedBy("this")
  private final List<Step> released = new ArrayList<>();

  private final CompletableFuture<Void> noneLeft = new CompletableFuture<>();

  @GuardedBy("this")
  private boolean remembering;

  @GuardedBy("this")
  private boolean awaited;

  @GuardedBy("this")
  private boolean closed;

  public Holds(Platform platform) {
    this.platform = platform;
  }

  public synchronized Hold take(String name) {
    Token token = new Token(Objects.requireNonNull(name, "name"));
    if (closed) {
      throw new IllegalStateException(
          "graceful-exit: too late for the hold \"%s\"; the drain has stopped waiting"
              .formatted(Printable.of(name)));
    }
    held.add(token);
    return token;
  }

  /** From now on, the report lists holds that were released too. */
  public synchronized void remember() {
    remembering = true;
  }

  /**
   * Completes at the next moment when no hold is open. New holds are refused from that moment on.
   */
  public CompletableFuture<?> awaitNone() {
    synchronized (this) {
      awaited = true;
    }
    completeIfNone();
    return noneLeft;
  }

  public synchronized void refuseMore() {
    closed = true;
  }

  public synchronized List<Step> list() {
    List<Step> steps = new ArrayList<>(released);
    held.forEach(token -> steps.add(new Step(token.label(), token.age(), Steps.UNFINISHED)));
    return steps;
  }

  private void completeIfNone() {
    synchronized (this) {
      if (!awaited || !held.isEmpty()) {
        return;
      }
      closed = true;
    }
    noneLeft.complete(null);
  }

  private final class Token implements Hold {
    private final String name;
    private final long taken = platform.nanoTime();

    Token(String name) {
      this.name = name;
    }

    @Override
    public void close() {
      synchronized (Holds.this) {
        if (held.remove(this) && remembering && released.size() < MOST_REMEMBERED) {
          released.add(new Step(label(), age(), null));
        }
      }
      completeIfNone();
    }

    String label() {
      return "hold " + Printable.of(name);
    }

    Duration age() {
      return Duration.ofNanos(platform.nanoTime() - taken);
    }
  }
}
