package io.gracefulexit.spring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.RejectionHandler;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Options;
import io.gracefulexit.process.Jvm;
import io.gracefulexit.spring.work.AsyncCalls;
import io.gracefulexit.spring.work.BatchJobs;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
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

/**
 * Installs graceful-exit in a Spring Boot application. Name this class only to exclude it.
 *
 * @since 1.1.0
 */
@AutoConfiguration
@ConditionalOnProperty(name = "graceful-exit.enabled", matchIfMissing = true)
@Conditional(OldBootException.Check.class)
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
      Optional<Instance> opener = Installation.ofOpener(context);
      if (opener.isPresent()) {
        return opener.get();
      } else if (!Installation.isEnabled(context.getEnvironment())) {
        return new Instance(
            Options.read("", Map.of(), Map.of(), new Properties()), new Jvm(), null);
      }
      GracefulExitBuilder builder = GracefulExit.builder();
      rejectionHandler.ifAvailable(builder::rejectionHandler);
      customizers.orderedStream().forEach(customizer -> customizer.customize(builder));
      return new Instance(
          StarterOptions.read(builder, context), new Jvm(), ContextDrain.parentId(context));
    }

    @Bean(Installation.BEAN)
    Installation gracefulExitDrain(
        ConfigurableApplicationContext context,
        GracefulExit exit,
        AsyncCalls async,
        BatchJobs batch,
        LastBean last) {
      return new Installation(context, exit, async, batch, last);
    }

    @Bean
    ServerPhase gracefulExitServerPhase(Installation installation) {
      return new ServerPhase(installation.drain);
    }

    @Bean
    static AsyncCalls gracefulExitAsyncCalls() {
      return new AsyncCalls();
    }

    @Bean
    static BatchJobs gracefulExitBatchJobs() {
      return new BatchJobs();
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
    ServerInstaller gracefulExitServerInstaller(Installation installation) {
      return new ServerInstaller(installation.drain.orElse(null));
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
