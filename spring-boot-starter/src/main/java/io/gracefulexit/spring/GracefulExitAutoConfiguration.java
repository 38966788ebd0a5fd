package io.gracefulexit.spring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.RejectionHandler;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.process.Jvm;
import org.apache.commons.logging.LogFactory;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.autoconfigure.condition.NoneNestedConditions;
import org.springframework.boot.autoconfigure.condition.SearchStrategy;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;

/** Installs graceful-exit in a Spring Boot application. Name this class only to exclude it. */
@AutoConfiguration(
    beforeName = "org.springframework.boot.autoconfigure.context.LifecycleAutoConfiguration")
@ConditionalOnProperty(name = "graceful-exit.enabled", matchIfMissing = true)
public final class GracefulExitAutoConfiguration {
  GracefulExitAutoConfiguration() {}

  @Configuration(proxyBeanMethods = false)
  @Conditional(NotReactive.class)
  static class OfTheContext {
    /** Applications that were written for release 1.0.0 have a bean named "gracefulExit". */
    @Bean
    @ConditionalOnMissingBean(search = SearchStrategy.CURRENT)
    GracefulExit gracefulExitInstance(
        ConfigurableApplicationContext context,
        ObjectProvider<GracefulExitCustomizer> customizers,
        ObjectProvider<RejectionHandler> rejectionHandler) {
      GracefulExitBuilder builder = GracefulExit.builder();
      rejectionHandler.ifAvailable(builder::rejectionHandler);
      customizers.orderedStream().forEach(customizer -> customizer.customize(builder));
      return new Instance(
          StarterOptions.read(builder, context), new Jvm(), ContextDrain.parentId(context));
    }

    @Bean(ContextDrain.BEAN)
    ContextDrain gracefulExitDrain(
        ConfigurableApplicationContext context,
        GracefulExit exit,
        BackgroundTasks tasks,
        LastBean last) {
      StarterOptions.warnOfUnusedProperties(Instance.of(exit).options(), context.getEnvironment());
      return new ContextDrain(context, Instance.of(exit), tasks, last);
    }

    @Bean
    ServerPhase gracefulExitServerPhase(ContextDrain drain) {
      return new ServerPhase(drain);
    }

    @Bean
    DrainExitCode gracefulExitCode(ContextDrain drain) {
      return new DrainExitCode(drain);
    }

    @Bean
    @ConditionalOnMissingBean(name = "lifecycleProcessor", search = SearchStrategy.CURRENT)
    ReportingLifecycleProcessor lifecycleProcessor(ContextDrain drain, Environment environment) {
      ReportingLifecycleProcessor processor = new ReportingLifecycleProcessor(drain.attachment);
      StarterOptions.phaseTimeout(environment)
          .ifPresent(timeout -> processor.setTimeoutPerShutdownPhase(timeout.toMillis()));
      return processor;
    }

    @Bean
    static BackgroundTasks gracefulExitBackgroundTasks() {
      return new BackgroundTasks();
    }

    @Bean
    static LastBean gracefulExitLastBean() {
      return new LastBean();
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
  static class OfTheServer {
    @Bean
    ServerInstaller gracefulExitServerInstaller(ContextDrain drain) {
      return new ServerInstaller(drain);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
  static class OnWebFlux {
    @Bean
    @Lazy(false)
    InitializingBean gracefulExitStandsAside() {
      return () ->
          LogFactory.getLog("io.gracefulexit")
              .info(
                  "graceful-exit: this is a WebFlux application, so its shutdown is left to Spring Boot");
    }
  }

  static final class NotReactive extends NoneNestedConditions {
    NotReactive() {
      super(ConfigurationPhase.PARSE_CONFIGURATION);
    }

    @ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
    static final class Reactive {}
  }
}
