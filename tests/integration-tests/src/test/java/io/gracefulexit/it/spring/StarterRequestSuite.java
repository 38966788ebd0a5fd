package io.gracefulexit.it.spring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.it.suite.ConnectionSuite;
import io.gracefulexit.spring.GracefulExitAutoConfiguration;
import java.net.InetAddress;
import org.junit.jupiter.api.Tag;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.web.server.Shutdown;
import org.springframework.boot.web.server.WebServerFactoryCustomizerBeanPostProcessor;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.boot.web.server.servlet.ConfigurableServletWebServerFactory;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;

/** The request and connection suites, on a Spring Boot application in this JVM. */
@Tag("long")
abstract class StarterRequestSuite extends ConnectionSuite {
  private ConfigurableApplicationContext context;

  static {
    // Spring Boot would reconfigure the logging of the other tests in this JVM.
    System.setProperty("org.springframework.boot.logging.LoggingSystem", "none");
  }

  @ImportAutoConfiguration(GracefulExitAutoConfiguration.class)
  static class OnlyTheStarter {}

  abstract ConfigurableServletWebServerFactory newFactory();

  @Override
  protected int startServer() {
    ConfigurableServletWebServerFactory factory = newFactory();
    factory.setAddress(InetAddress.getLoopbackAddress());
    factory.setPort(0);
    factory.setShutdown(Shutdown.GRACEFUL);
    ApplicationContextInitializer<GenericApplicationContext> beans =
        made -> {
          made.registerBean(ConfigurableServletWebServerFactory.class, () -> factory);
          made.registerBean(WebServerFactoryCustomizerBeanPostProcessor.class);
          made.registerBean(GracefulExit.class, () -> exit);
          made.registerBean(
              ServletRegistrationBean.class, () -> new ServletRegistrationBean<>(app, "/*"));
        };
    context =
        closeAfter(
            new SpringApplicationBuilder(OnlyTheStarter.class)
                .web(WebApplicationType.SERVLET)
                .bannerMode(Banner.Mode.OFF)
                .registerShutdownHook(false)
                .initializers(beans)
                .run());
    return ((WebServerApplicationContext) context).getWebServer().getPort();
  }

  @Override
  protected boolean isServerStopped() {
    return !context.isActive();
  }
}
