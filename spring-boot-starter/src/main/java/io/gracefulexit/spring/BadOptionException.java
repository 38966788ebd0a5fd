package io.gracefulexit.spring;

import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** An option is unknown, has a bad value or contradicts another. */
final class BadOptionException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  BadOptionException(IllegalArgumentException cause) {
    super(cause.getMessage(), cause);
  }

  /** Shows the message in place of a stack trace. It is named in {@code spring.factories}. */
  static final class Analyzer extends AbstractFailureAnalyzer<BadOptionException> {
    @Override
    protected FailureAnalysis analyze(Throwable failure, BadOptionException cause) {
      return new FailureAnalysis(
          cause.getMessage(), "Correct that option in the application's configuration.", cause);
    }
  }
}
