package io.gracefulexit.spring.close;

import io.gracefulexit.host.Capability;
import io.gracefulexit.host.PrivateMembers;
import io.gracefulexit.spring.work.Beans;
import java.lang.reflect.Field;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.logging.LogFactory;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.support.DefaultLifecycleProcessor;
import org.springframework.core.task.SimpleAsyncTaskExecutor;
import org.springframework.scheduling.concurrent.ExecutorConfigurationSupport;

/** The waits that an application has set on Spring's beans, which have no getters for them. */
public final class SpringTimeouts {
  private static final Capability<Fields> FIELDS =
      Capability.probe(
          "Requests and tasks get spring.lifecycle.timeout-per-shutdown-phase, and not a longer time that a bean has.",
          () ->
              new Fields(
                  PrivateMembers.field(
                      DefaultLifecycleProcessor.class, "timeoutsForShutdownPhases"),
                  PrivateMembers.field(DefaultLifecycleProcessor.class, "timeoutPerShutdownPhase"),
                  List.of(
                      PrivateMembers.field(
                          ExecutorConfigurationSupport.class, "awaitTerminationMillis"),
                      PrivateMembers.field(
                          SimpleAsyncTaskExecutor.class, "taskTerminationTimeout"))));

  private record Fields(Field byPhase, Field anyPhase, List<Field> ofExecutors) {}

  private SpringTimeouts() {}

  /** The time that the context's processor gives to this phase, or zero if that can't be told. */
  public static Duration ofPhase(ConfigurableListableBeanFactory beans, int phase) {
    Fields fields = fields().orElse(null);
    return fields != null
            && beans.getSingleton(BeanStops.PROCESSOR) instanceof DefaultLifecycleProcessor bean
        ? Duration.ofMillis(
            PrivateMembers.<Map<Integer, Long>>read(fields.byPhase, bean)
                .getOrDefault(phase, PrivateMembers.<Long>read(fields.anyPhase, bean)))
        : Duration.ZERO;
  }

  /** The longest time that an executor bean was told to wait for its tasks as it is destroyed. */
  public static Duration ofExecutors(ConfigurableListableBeanFactory beans) {
    long longest = 0;
    for (Field field : fields().map(Fields::ofExecutors).orElse(List.of())) {
      for (Object bean : Beans.existing(beans, field.getDeclaringClass()).values()) {
        longest = Math.max(longest, PrivateMembers.<Long>read(field, bean));
      }
    }
    return Duration.ofMillis(longest);
  }

  private static Optional<Fields> fields() {
    return FIELDS.findOrWarn(LogFactory.getLog("io.gracefulexit")::warn);
  }
}
