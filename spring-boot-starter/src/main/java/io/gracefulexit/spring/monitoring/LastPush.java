package io.gracefulexit.spring.monitoring;

import io.gracefulexit.execution.DaemonThreads;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.push.PushMeterRegistry;
import io.micrometer.core.instrument.push.PushRegistryConfig;
import io.micrometer.core.instrument.step.StepFunctionCounter;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.commons.logging.LogFactory;
import org.springframework.util.ReflectionUtils;

/**
 * Sends the drain's outcome from registries that push. Spring Boot closes them as the context's
 * close begins, while the beans behind their gauges still live, so their own last push is too
 * early.
 *
 * <p>No public method makes a closed registry push, or tells whether it was switched off. So this
 * class calls the protected {@code publish}, which every such registry implements, and reads the
 * private {@code config}. If either is missing, nothing is sent and the log says so.
 */
final class LastPush {
  /** How long a collector that does not answer may hold the exit. */
  private static final long PATIENCE_SECONDS = 2;

  private LastPush() {}

  static void sendFrom(List<MeterRegistry> registries) {
    CompletableFuture<?>[] pushes =
        registries.stream()
            .filter(each -> each instanceof PushMeterRegistry && each.isClosed())
            .map(each -> CompletableFuture.runAsync(() -> send(each), LastPush::spawn))
            .toArray(CompletableFuture<?>[]::new);
    CompletableFuture.allOf(pushes)
        .completeOnTimeout(null, PATIENCE_SECONDS, TimeUnit.SECONDS)
        .join();
  }

  private static void spawn(Runnable push) {
    DaemonThreads.named("last push").newThread(push).start();
  }

  /**
   * The application's meters are taken out first, and so are counters that count by the step. A
   * closed registry would send their last step again, and the collector would count it twice.
   */
  private static void send(MeterRegistry registry) {
    try {
      registry.getMeters().stream()
          .filter(meter -> !DrainMeters.isOwn(meter) || meter instanceof StepFunctionCounter)
          .forEach(registry::remove);
      if (!registry.getMeters().isEmpty() && isEnabled(registry)) {
        Method publish = PushMeterRegistry.class.getDeclaredMethod("publish");
        publish.setAccessible(true);
        ReflectionUtils.invokeMethod(publish, registry);
      }
    } catch (ReflectiveOperationException | RuntimeException e) {
      LogFactory.getLog("io.gracefulexit")
          .warn(
              "graceful-exit: "
                  + registry.getClass().getName()
                  + " did not send the drain's outcome: "
                  + e);
    }
  }

  private static boolean isEnabled(MeterRegistry registry) throws ReflectiveOperationException {
    Field config = PushMeterRegistry.class.getDeclaredField("config");
    config.setAccessible(true);
    return ((PushRegistryConfig) config.get(registry)).enabled();
  }
}
