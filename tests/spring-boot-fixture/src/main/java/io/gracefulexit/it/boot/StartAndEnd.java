package io.gracefulexit.it.boot;

import jakarta.annotation.PreDestroy;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.ExitCodeGenerator;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Beans that are slow to start, or slow or unable to end. */
@Configuration(value = "startAndEnd", proxyBeanMethods = false)
class StartAndEnd {
  private final String destroy;

  /**
   * @param destroy "throw", or the milliseconds that destruction takes
   */
  StartAndEnd(@Value("${app.destroy:0}") String destroy) {
    this.destroy = destroy;
  }

  @Bean
  @ConditionalOnProperty("app.bean-ms")
  InitializingBean slowBean(@Value("${app.bean-ms}") long millis) {
    return () -> Application.work("bean", millis);
  }

  @Bean
  @ConditionalOnProperty("app.runner-ms")
  ApplicationRunner slowRunner(@Value("${app.runner-ms}") long millis) {
    return arguments -> Application.work("runner", millis);
  }

  @Bean
  @ConditionalOnProperty("app.runner-exits")
  ApplicationRunner exitingRunner(ApplicationContext context) {
    return arguments -> System.exit(SpringApplication.exit(context));
  }

  @Bean
  ExitCodeGenerator exitCode(@Value("${app.exit-code:0}") int code) {
    return () -> code;
  }

  @PreDestroy
  void close() {
    if (destroy.equals("throw")) {
      throw new IllegalStateException("Asked to throw");
    }
    Application.work("destroy", Long.parseLong(destroy));
  }
}
