package io.gracefulexit.agent.install;

import io.gracefulexit.spring.GracefulExitAutoConfiguration;
import io.gracefulexit.spring.GracefulExitMonitoringAutoConfiguration;
import java.util.Objects;
import java.util.function.Consumer;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ConfigurationClassPostProcessor;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.Environment;
import org.springframework.core.io.DefaultResourceLoader;

/**
 * Adds the starter's beans to a context whose class loader does not see the starter. Spring reads
 * the starter's own configuration into an empty registry, with the agent's class loader. The
 * definitions are then copied, each with its class already loaded.
 */
final class StarterBeans implements BeanFactoryPostProcessor {
  private static final ClassLoader LOADER = StarterBeans.class.getClassLoader();
  private static final String IMPORTS = "gracefulExitAgent";

  private final Environment environment;
  private final Consumer<Throwable> failure;

  @Import({GracefulExitAutoConfiguration.class, GracefulExitMonitoringAutoConfiguration.class})
  private static final class Imports {}

  StarterBeans(Environment environment, Consumer<Throwable> failure) {
    this.environment = environment;
    this.failure = failure;
  }

  @Override
  public void postProcessBeanFactory(ConfigurableListableBeanFactory application) {
    try {
      DefaultListableBeanFactory starter = read(application);
      for (String name : starter.getBeanDefinitionNames()) {
        ((BeanDefinitionRegistry) application)
            .registerBeanDefinition(name, starter.getBeanDefinition(name));
      }
    } catch (ClassNotFoundException | RuntimeException | LinkageError e) {
      failure.accept(e);
    }
  }

  private DefaultListableBeanFactory read(ConfigurableListableBeanFactory application)
      throws ClassNotFoundException {
    DefaultListableBeanFactory starter = new DefaultListableBeanFactory();
    starter.setBeanClassLoader(LOADER);
    // The conditions know a servlet application by its scopes.
    for (String scope : application.getRegisteredScopeNames()) {
      starter.registerScope(scope, Objects.requireNonNull(application.getRegisteredScope(scope)));
    }
    starter.registerBeanDefinition(IMPORTS, new RootBeanDefinition(Imports.class));
    ConfigurationClassPostProcessor reader = new ConfigurationClassPostProcessor();
    reader.setEnvironment(environment);
    reader.setResourceLoader(new DefaultResourceLoader(LOADER));
    reader.setBeanClassLoader(LOADER);
    reader.processConfigBeanDefinitions(starter);
    starter.removeBeanDefinition(IMPORTS);
    for (String name : starter.getBeanDefinitionNames()) {
      ((AbstractBeanDefinition) starter.getBeanDefinition(name)).resolveBeanClass(LOADER);
    }
    return starter;
  }
}
