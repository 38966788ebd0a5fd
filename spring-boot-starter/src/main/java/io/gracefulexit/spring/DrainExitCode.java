package io.gracefulexit.spring;

import org.springframework.boot.ExitCodeGenerator;
import org.springframework.boot.SpringApplication;

/**
 * Makes {@code SpringApplication.exit()} return 1 after a drain that was not clean. That method
 * asks for its code before it closes the context, so the context is closed here. It takes the first
 * code that is not 0, and asks this generator after the application's own.
 *
 * <p>It becomes a bean only once the context has been refreshed. Spring Boot leaves out its own
 * generators, such as Batch's, if it finds another.
 */
final class DrainExitCode implements ExitCodeGenerator {
  private final ContextDrain drain;

  DrainExitCode(ContextDrain drain) {
    this.drain = drain;
  }

  @Override
  public int getExitCode() {
    return Stacks.isInside(Thread.currentThread(), SpringApplication.class.getName(), "exit")
        ? drain.closeForExit()
        : 0;
  }
}
