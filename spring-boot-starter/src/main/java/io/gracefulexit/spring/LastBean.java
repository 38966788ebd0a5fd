package io.gracefulexit.spring;

import io.gracefulexit.GracefulExit;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/**
 * Tells when the application's beans have been destroyed, for which Spring has no event. A factory
 * post-processor is created before all of those beans, and so is destroyed after them.
 */
final class LastBean implements BeanFactoryPostProcessor, DisposableBean {
  private volatile Runnable action = () -> {};

  void whenDestroyed(Runnable then) {
    action = then;
  }

  @Override
  public void postProcessBeanFactory(ConfigurableListableBeanFactory beans) {
    // An instance must outlast the beans too. Its close() would wait for a drain, which would wait
    // for the destruction of the beans.
    for (String name : beans.getBeanNamesForType(GracefulExit.class, false, false)) {
      if (beans.containsBeanDefinition(name)) {
        beans.getBeanDefinition(name).setDestroyMethodName("");
      }
    }
  }

  @Override
  public void destroy() {
    action.run();
  }
}
