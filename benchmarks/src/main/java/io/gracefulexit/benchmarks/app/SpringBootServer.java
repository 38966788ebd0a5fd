package io.gracefulexit.benchmarks.app;

import org.apache.coyote.UpgradeProtocol;
import org.apache.coyote.http2.Http2Protocol;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.web.embedded.tomcat.TomcatConnectorCustomizer;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

/** The benchmark servlet on Spring Boot, with whichever server is on the class path. */
@EnableAutoConfiguration
@Import(SpringBootServer.OnTomcat.class)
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

  /** Gives Spring Boot's Tomcat the HTTP/2 settings that the stock Tomcat gets. */
  @ConditionalOnClass(Http2Protocol.class)
  static final class OnTomcat {
    private static final int IDLE_MILLIS = 600_000;

    @Bean
    TomcatConnectorCustomizer smallWindowUpdates() {
      return connector -> {
        for (UpgradeProtocol protocol : connector.findUpgradeProtocols()) {
          ((Http2Protocol) protocol).setOverheadWindowUpdateThreshold(0);
          ((Http2Protocol) protocol).setKeepAliveTimeout(IDLE_MILLIS);
        }
      };
    }
  }
}
