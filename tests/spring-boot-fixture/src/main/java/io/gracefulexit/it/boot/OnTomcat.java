package io.gracefulexit.it.boot;

import io.gracefulexit.servlet.GracefulExitFilter;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.core.Ordered;

/** Spring Boot on Tomcat, with the filter. */
@EnableAutoConfiguration
@Import(Shop.class)
public class OnTomcat {
  @Bean
  FilterRegistrationBean<GracefulExitFilter> gracefulExit() {
    var registration = new FilterRegistrationBean<>(new GracefulExitFilter());
    registration.setOrder(Ordered.HIGHEST_PRECEDENCE);
    return registration;
  }

  public static void main(String[] arguments) {
    SpringApplication.run(OnTomcat.class, arguments);
  }
}
