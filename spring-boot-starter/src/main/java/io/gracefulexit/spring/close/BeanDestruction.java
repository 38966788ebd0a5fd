package io.gracefulexit.spring.close;

import io.gracefulexit.execution.Steps;
import io.gracefulexit.host.Capability;
import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.membership.FrameworkAttachment;
import java.lang.reflect.Field;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.DefaultSingletonBeanRegistry;
import org.springframework.context.ConfigurableApplicationContext;

/**
 * Gives the report a step for each bean whose destruction throws or does not end. Spring destroys
 * the beans by itself, and tells of a failure only in its log, so that log is listened to.
 */
public final class BeanDestruction implements AutoCloseable {
  /** Spring has no event for the beginning or the end of one bean's destruction. */
  private static final Capability<Field> DISPOSABLES =
      Capability.probe(
          "A bean whose destruction hangs is not named in the report.",
          () -> PrivateMembers.field(DefaultSingletonBeanRegistry.class, "disposableBeans"));

  private static final Pattern BEAN = Pattern.compile("bean (?:with name )?'(.*?)'");

  private final FrameworkAttachment attachment;
  private final Thread closer = Thread.currentThread();
  private final SpringWarnings warnings;

  /** Call it on the thread that closes the context. */
  public BeanDestruction(ConfigurableApplicationContext context, FrameworkAttachment attachment) {
    this.attachment = attachment;
    this.warnings = new SpringWarnings(context, this::heard);
    if (!warnings.areHeard()) {
      attachment
          .host()
          .warn(
              "A destroy method that throws is only logged, and leaves the exit code as it is. The cause: Spring logs to none of Logback, Log4j 2 and java.util.logging.");
    }
  }

  /**
   * Makes each bean's destruction a step, which the report lists if it does not end.
   *
   * @param last the bean in whose destruction the closing thread waits for the report
   */
  public void nameThoseThatHang(ConfigurableListableBeanFactory beans, Class<?> last) {
    Field field = DISPOSABLES.findOrWarn(attachment.host()::warn).orElse(null);
    if (field != null && beans instanceof DefaultSingletonBeanRegistry) {
      List<String> own = List.of(beans.getBeanNamesForType(last, false, false));
      Map<String, DisposableBean> disposables = PrivateMembers.read(field, beans);
      synchronized (disposables) {
        disposables.replaceAll(
            (name, bean) -> own.contains(name) ? bean : () -> destroy(name, bean));
      }
    }
  }

  private void destroy(String name, DisposableBean bean) throws Exception {
    Steps.Entry step = attachment.beginStep("bean " + name);
    try {
      bean.destroy();
    } finally {
      step.end(null);
    }
  }

  private void heard(String warning, @Nullable Throwable cause) {
    Matcher bean = BEAN.matcher(warning);
    boolean ofBean = bean.find();
    if (closer.equals(Thread.currentThread())
        && (ofBean || warning.contains("ContextClosedEvent"))) {
      String name = ofBean ? "bean " + bean.group(1) : "a listener to ContextClosedEvent";
      String rest = warning.substring(ofBean ? bean.end() : 0).replaceFirst(".*?: ", "");
      attachment.beginStep(name).end(cause != null ? cause : new Logged(rest));
    }
  }

  @Override
  public void close() {
    warnings.close();
  }

  /** An exception of which Spring has logged only the text. */
  @SuppressWarnings("OverrideThrowableToString") // The text begins with the true class's name.
  private static final class Logged extends Exception {
    private static final long serialVersionUID = 1;

    Logged(String text) {
      super(text);
    }

    @Override
    public String toString() {
      return String.valueOf(getMessage());
    }
  }
}
