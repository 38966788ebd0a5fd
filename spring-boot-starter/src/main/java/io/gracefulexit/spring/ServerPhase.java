package io.gracefulexit.spring;

import java.util.Optional;
import org.springframework.context.SmartLifecycle;

/**
 * Holds a closing context in the phase in which Spring Boot would wait for its web server's
 * requests. Beans of earlier phases have stopped by then, and all others still work.
 */
final class ServerPhase implements SmartLifecycle {
  /** The phase of Spring Boot's graceful shutdown, whose constant has moved between versions. */
  static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 1024;

  private final Optional<ContextDrain> drain;

  ServerPhase(Optional<ContextDrain> drain) {
    this.drain = drain;
  }

  @Override
  public int getPhase() {
    return PHASE;
  }

  /** A context that is only stopped or paused, and may start again, is not held. */
  @Override
  public boolean isRunning() {
    return drain.filter(ContextDrain::isClosing).isPresent();
  }

  @Override
  public void start() {}

  @Override
  public void stop() {
    drain.ifPresent(ContextDrain::holdUntilCleanup);
  }
}
