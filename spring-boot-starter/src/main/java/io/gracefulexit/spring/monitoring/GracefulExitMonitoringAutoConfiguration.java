package io.gracefulexit.spring.monitoring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.spring.GracefulExitAutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.SearchStrategy;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/**
 * Makes Spring Boot's readiness follow a standby, and adds the meters and the Actuator endpoint.
 * Name this class only to exclude it.
 *
 * @since 1.2.0
 */
@AutoConfiguration(after = GracefulExitAutoConfiguration.class)
@ConditionalOnProperty(name = "graceful-exit.enabled", matchIfMissing = true)
@ConditionalOnBean(value = GracefulExit.class, search = SearchStrategy.CURRENT)
public final class GracefulExitMonitoringAutoConfiguration {
  GracefulExitMonitoringAutoConfiguration() {}

  @Bean
  StandbyReadiness gracefulExitStandbyReadiness(
      ConfigurableApplicationContext context, GracefulExit exit) {
    return new StandbyReadiness(context, exit);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "io.micrometer.core.instrument.MeterRegistry")
  static class WithMicrometer {
    @Bean
    DrainMeters gracefulExitMeters(ConfigurableApplicationContext context, GracefulExit exit) {
      return new DrainMeters(context, exit);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.actuate.endpoint.annotation.Endpoint")
  static class WithActuator {
    @Bean
    StatusEndpoint gracefulExitEndpoint(GracefulExit exit) {
      return new StatusEndpoint(exit);
    }
  }
}
