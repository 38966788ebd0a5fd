package io.gracefulexit.spring.close;

import io.gracefulexit.execution.Steps;
import io.gracefulexit.membership.FrameworkAttachment;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.function.Predicate;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.Lifecycle;
import org.springframework.context.Phased;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.support.DefaultLifecycleProcessor;
import org.springframework.util.ReflectionUtils;

/**
 * Gives the report a step for each bean whose stop throws or does not end. Spring's own processor
 * stops the beans, in its order and with its timeouts, but it gets each one inside a wrapper.
 */
public final class BeanStops {
  static final String PROCESSOR = "lifecycleProcessor";

  private final FrameworkAttachment attachment;
  private final Schedulers schedulers;
  private final Predicate<Object> hasHadItsTime;

  /**
   * @param hasHadItsTime whether the drain has given up on an executor's tasks, so that Spring must
   *     not wait for them a second time
   */
  public BeanStops(
      FrameworkAttachment attachment, Schedulers schedulers, Predicate<Object> hasHadItsTime) {
    this.attachment = attachment;
    this.schedulers = schedulers;
    this.hasHadItsTime = hasHadItsTime;
  }

  /**
   * A subclass of the processor may look at the beans' types, and gets no wrappers.
   *
   * @param own the bean that holds the close for the drain
   */
  public void watch(ConfigurableListableBeanFactory beans, Class<?> own) {
    if (beans.getSingleton(PROCESSOR) instanceof DefaultLifecycleProcessor processor
        && processor.getClass() == DefaultLifecycleProcessor.class) {
      InvocationHandler wrapping =
          (proxy, method, arguments) -> {
            Object result = ReflectionUtils.invokeMethod(method, beans, arguments);
            return method.getName().equals("getBean")
                    && result instanceof Lifecycle bean
                    && !bean.equals(processor)
                    && !own.isInstance(bean)
                ? new Watched(BeanFactoryUtils.transformedBeanName((String) arguments[0]), bean)
                : result;
          };
      Class<?> type = ConfigurableListableBeanFactory.class;
      processor.setBeanFactory(
          (BeanFactory)
              Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, wrapping));
    }
  }

  private final class Watched implements SmartLifecycle {
    private final String name;
    private final Lifecycle bean;

    Watched(String name, Lifecycle bean) {
      this.name = name;
      this.bean = bean;
    }

    @Override
    public int getPhase() {
      return bean instanceof Phased phased ? phased.getPhase() : 0;
    }

    /** The drain waits for the web server's requests in the place of Spring Boot's own bean. */
    @Override
    public boolean isRunning() {
      schedulers.tell(bean);
      return !name.equals("webServerGracefulShutdown") && bean.isRunning();
    }

    @Override
    public void start() {
      bean.start();
    }

    @Override
    public void stop() {
      stop(() -> {});
    }

    @Override
    public void stop(Runnable whenStopped) {
      Steps.Entry step = attachment.beginStep("the stop of bean " + name);
      Runnable stopped =
          () -> {
            step.end(null);
            whenStopped.run();
          };
      try {
        if (bean instanceof SmartLifecycle smart && !hasHadItsTime.test(bean)) {
          smart.stop(stopped);
        } else {
          bean.stop();
          stopped.run();
        }
      } catch (RuntimeException | Error e) {
        step.end(e);
        throw e;
      }
    }
  }
}
