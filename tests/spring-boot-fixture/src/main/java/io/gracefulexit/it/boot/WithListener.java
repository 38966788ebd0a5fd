package io.gracefulexit.it.boot;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.tomcat.TomcatGracefulExit;
import org.apache.catalina.Engine;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.web.embedded.tomcat.TomcatContextCustomizer;
import org.springframework.context.annotation.Bean;

/** The application on Spring Boot 3, with the Tomcat listener installed by hand. */
public class WithListener extends Application {
  public static void main(String[] arguments) {
    SpringApplication.run(WithListener.class, arguments);
  }

  @Bean
  TomcatContextCustomizer gracefulExit() {
    return context ->
        TomcatGracefulExit.install(
            ((Engine) context.getParent().getParent()).getService().getServer(),
            GracefulExit.builder().build());
  }
}
