package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.mockito.Mockito.verifyNoInteractions;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.spring.GracefulExitAutoConfiguration;
import io.gracefulexit.spring.GracefulExitCustomizer;
import io.gracefulexit.spring.GracefulExitMonitoringAutoConfiguration;
import jakarta.servlet.http.HttpServlet;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.context.SpringBootTest.WebEnvironment;
import org.springframework.boot.tomcat.servlet.TomcatServletWebServerFactory;
import org.springframework.boot.web.server.Shutdown;
import org.springframework.boot.web.server.WebServerFactoryCustomizerBeanPostProcessor;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.bean.override.mockito.MockitoBean;

/** The starter in an application's own {@code @SpringBootTest} classes. */
class InTestsTest {
  private static final List<Report> REPORTS = new CopyOnWriteArrayList<>();
  private static final List<RawClient> POOL = new ArrayList<>();

  static {
    // Spring Boot would reconfigure the logging of the other tests in this JVM.
    System.setProperty("org.springframework.boot.logging.LoggingSystem", "none");
  }

  @ImportAutoConfiguration({
    GracefulExitAutoConfiguration.class,
    GracefulExitMonitoringAutoConfiguration.class
  })
  @Import(WebServerFactoryCustomizerBeanPostProcessor.class)
  static class Application {
    @Bean
    TomcatServletWebServerFactory server() {
      TomcatServletWebServerFactory factory = new TomcatServletWebServerFactory(0);
      factory.setAddress(InetAddress.getLoopbackAddress());
      factory.setShutdown(Shutdown.GRACEFUL);
      return factory;
    }

    @Bean
    ServletRegistrationBean<HttpServlet> refusesEveryMethod() {
      return new ServletRegistrationBean<>(new HttpServlet() {}, "/*");
    }

    @Bean
    GracefulExitCustomizer keepReports() {
      return builder -> builder.callback(REPORTS::add);
    }
  }

  /** Leaves the connection open, as a client's pool does. */
  private static void assertServes(ApplicationContext context) throws IOException {
    RawClient client =
        RawClient.connect(((WebServerApplicationContext) context).getWebServer().getPort());
    POOL.add(client);
    assertThat(client.get("/").read().status(), is(405));
  }

  @AfterAll
  static void closePool() throws IOException {
    for (RawClient client : POOL) {
      client.close();
    }
  }

  @Nested
  @SpringBootTest(
      classes = Application.class,
      webEnvironment = WebEnvironment.RANDOM_PORT,
      properties = {"graceful-exit.drain-delay=20s", "graceful-exit.last-request-window=20s"})
  @DirtiesContext(classMode = DirtiesContext.ClassMode.AFTER_EACH_TEST_METHOD)
  class WithDirtiesContext {
    @BeforeAll
    static void forgetOtherDrains() {
      REPORTS.clear();
    }

    @RepeatedTest(2)
    void closeWaitsForNoBalancerAndNoPooledClient(@Autowired ApplicationContext context)
        throws IOException {
      assertServes(context);
    }

    @AfterAll
    static void noDrainWaited() {
      assertThat(REPORTS, hasSize(2));
      for (Report report : REPORTS) {
        assertThat(report.outcome(), is(Report.Outcome.CLEAN));

        assertThat(report.phaseTimes().values(), everyItem(lessThan(Duration.ofSeconds(15))));
      }
    }
  }

  @Nested
  @SpringBootTest(classes = Application.class, webEnvironment = WebEnvironment.RANDOM_PORT)
  @DirtiesContext
  class WithAStop {
    @Test
    void serverServesAgainAfterItsContextHasStopped(
        @Autowired ConfigurableApplicationContext context) throws IOException {
      context.stop();
      context.start();

      assertServes(context);
    }
  }

  @Nested
  @SpringBootTest(classes = Application.class, webEnvironment = WebEnvironment.RANDOM_PORT)
  @DirtiesContext
  class WithAMock {
    @MockitoBean private GracefulExit exit;

    @Test
    void applicationServesAndTheStarterLeavesTheMockAlone(@Autowired ApplicationContext context)
        throws IOException {
      assertThat(context.getBean(GracefulExit.class), is(exit));
      assertServes(context);
      verifyNoInteractions(exit);
    }
  }
}
