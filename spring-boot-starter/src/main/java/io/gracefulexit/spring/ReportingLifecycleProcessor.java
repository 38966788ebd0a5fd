package io.gracefulexit.spring;

import io.gracefulexit.execution.Steps;
import io.gracefulexit.membership.FrameworkAttachment;
import java.util.Map;
import org.springframework.context.Lifecycle;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.support.DefaultLifecycleProcessor;

/**
 * Spring's life cycle processor, with a step in the report for each bean whose stop throws or does
 * not end. Spring only logs those.
 */
final class ReportingLifecycleProcessor extends DefaultLifecycleProcessor {
  private final FrameworkAttachment attachment;
  private volatile boolean closing;

  ReportingLifecycleProcessor(FrameworkAttachment attachment) {
    this.attachment = attachment;
  }

  @Override
  public void onClose() {
    closing = true;
    super.onClose();
  }

  @Override
  protected Map<String, Lifecycle> getLifecycleBeans() {
    Map<String, Lifecycle> beans = super.getLifecycleBeans();
    if (closing) {
      beans.replaceAll(
          (name, bean) -> bean instanceof ServerPhase ? bean : new Reported(name, bean));
    }
    return beans;
  }

  private final class Reported implements SmartLifecycle {
    private final String name;
    private final Lifecycle bean;

    Reported(String name, Lifecycle bean) {
      this.name = name;
      this.bean = bean;
    }

    @Override
    public int getPhase() {
      return ReportingLifecycleProcessor.this.getPhase(bean);
    }

    @Override
    public boolean isRunning() {
      return bean.isRunning();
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
        if (bean instanceof SmartLifecycle smart) {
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
