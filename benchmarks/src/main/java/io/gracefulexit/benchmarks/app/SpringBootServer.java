package io.gracefulexit.benchmarks.app;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.annotation.Bean;

/** The benchmark servlet on Spring Boot, with whichever server is on the class path. */
@EnableAutoConfiguration
public final class SpringBootServer {
  public static void main(String[] arguments) {
    SpringApplication.run(SpringBootServer.class, arguments);
  }

  @Bean
  ServletRegistrationBean<BenchmarkServlet> servlet() {
    ServletRegistrationBean<BenchmarkServlet> bean =
        new ServletRegistrationBean<>(new BenchmarkServlet(), "/*");
    bean.setLoadOnStartup(1);
    return bean;
  }

  @Bean
  ServletRegistrationBean<WorkSocket.Registration> socket() {
    ServletRegistrationBean<WorkSocket.Registration> bean =
        new ServletRegistrationBean<>(new WorkSocket.Registration(), "/unused");
    bean.setLoadOnStartup(1);
    return bean;
  }

  @Bean
  ServletRegistrationBean<Meter> meter() {
    return new ServletRegistrationBean<>(new Meter(), "/meter/*");
  }
}
