package io.gracefulexit.spring;

import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.ClassUtils;

/** The application's Spring Boot is older than the starter can work with. */
final class OldBootException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  private OldBootException() {
    super(
        "graceful-exit: the starter needs Spring Boot 3.4 or later, and this is "
            + SpringBootVersion.getVersion()
            + ".");
  }

  /** Throws before any class of the starter is loaded that such a Spring Boot could not load. */
  static final class Check implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
      // The method came with Spring Framework 6.2, on which Spring Boot 3.4 is built.
      if (!ClassUtils.hasMethod(ConfigurableApplicationContext.class, "isClosed")) {
        throw new OldBootException();
      }
      return true;
    }
  }

  /** Shows the message in place of a stack trace. It is named in {@code spring.factories}. */
  static final class Analyzer extends AbstractFailureAnalyzer<OldBootException> {
    @Override
    protected FailureAnalysis analyze(Throwable failure, OldBootException cause) {
      return new FailureAnalysis(
          cause.getMessage(), "Upgrade Spring Boot, or set graceful-exit.enabled=false.", cause);
    }
  }
}
