package io.gracefulexit.spring;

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
  public void postProcessBeanFactory(ConfigurableListableBeanFactory beans) {}

  @Override
  public void destroy() {
    action.run();
  }
}
