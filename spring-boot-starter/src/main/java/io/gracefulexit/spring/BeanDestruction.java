package io.gracefulexit.spring;

import io.gracefulexit.execution.Steps;
import io.gracefulexit.membership.FrameworkAttachment;
import java.lang.reflect.InvocationTargetException;
import java.util.concurrent.ExecutionException;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/**
 * Destroys one bean as Spring does, with a step in the report if that throws or does not end.
 * Spring only logs such an exception.
 */
final class BeanDestruction implements DisposableBean {
  private final String name;
  private final DisposableBean adapter;
  private final FrameworkAttachment attachment;

  private BeanDestruction(String name, DisposableBean adapter, FrameworkAttachment attachment) {
    this.name = name;
    this.adapter = adapter;
    this.attachment = attachment;
  }

  static void report(ConfigurableListableBeanFactory beans, FrameworkAttachment attachment) {
    SpringInternals.replaceDisposables(
        beans,
        (name, adapter) ->
            beans.getSingleton(name) instanceof LastBean
                ? adapter
                : new BeanDestruction(name, adapter, attachment));
  }

  /** Every callback runs even if an earlier one throws. Spring logs the first failure. */
  @Override
  public void destroy() {
    Steps.Entry step = attachment.beginStep("bean " + name);
    Throwable first = null;
    for (DisposableBean callback : SpringInternals.destroyCallbacks(name, adapter)) {
      try {
        callback.destroy();
      } catch (Throwable thrown) {
        Throwable failure = unwrapped(thrown);
        if (first == null) {
          first = failure;
        } else if (!first.equals(failure)) {
          first.addSuppressed(failure);
        }
      }
    }
    step.end(first);
    if (first != null) {
      throw new IllegalStateException("Bean " + name + " failed to close", first);
    }
  }

  private static Throwable unwrapped(Throwable thrown) {
    Throwable cause = thrown.getCause();
    boolean wrapper =
        thrown instanceof InvocationTargetException || thrown instanceof ExecutionException;
    return wrapper && cause != null ? unwrapped(cause) : thrown;
  }
}
