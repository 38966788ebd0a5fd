package io.gracefulexit.it.boot;

import io.gracefulexit.jetty.JettyGracefulExit;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.web.embedded.jetty.JettyServerCustomizer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

/** Spring Boot on Jetty, with the connector extension. */
@EnableAutoConfiguration
@Import(Shop.class)
public class OnJetty {
  @Bean
  JettyServerCustomizer gracefulExit() {
    return JettyGracefulExit::install;
  }

  public static void main(String[] arguments) {
    SpringApplication.run(OnJetty.class, arguments);
  }
}
