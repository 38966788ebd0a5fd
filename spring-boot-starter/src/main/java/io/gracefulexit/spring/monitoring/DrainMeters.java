package io.gracefulexit.spring.monitoring;

import io.gracefulexit.membership.Instance;
import io.gracefulexit.membership.Monitor;
import io.gracefulexit.metrics.Meter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationListener;
import org.springframework.context.event.ContextRefreshedEvent;

/**
 * Puts the admin port's metrics in the context's registries. It is no {@code MeterBinder}, since
 * nothing binds those in an application that has Micrometer without Actuator.
 */
public final class DrainMeters implements ApplicationListener<ContextRefreshedEvent> {
  static final String PREFIX = "graceful.exit.";

  /** A snapshot looks at every connection, so the meters of one scrape share one. */
  private static final long FRESH = TimeUnit.MILLISECONDS.toNanos(100);

  private final ApplicationContext context;
  private final @Nullable Instance exit;
  private volatile @Nullable Snapshot latest;

  private record Snapshot(long time, List<Meter> meters) {}

  public DrainMeters(ApplicationContext context, @Nullable Instance exit) {
    this.context = context;
    this.exit = exit;
  }

  @Override
  public void onApplicationEvent(ContextRefreshedEvent event) {
    if (!event.getApplicationContext().equals(context) || exit == null) {
      return;
    }
    // A composite goes first, since it passes its meters on to the registries inside it.
    List<MeterRegistry> registries =
        context.getBeansOfType(MeterRegistry.class, false, true).values().stream()
            .sorted(Comparator.comparing(each -> !(each instanceof CompositeMeterRegistry)))
            .toList();
    Monitor monitor = exit.monitor();
    for (MeterRegistry registry : registries) {
      if (registry.getMeters().stream().noneMatch(DrainMeters::isOwn)) {
        bind(monitor, registry);
      }
    }
    monitor.whenReported(
        () -> {
          latest = null;
          LastPush.sendFrom(registries);
        });
  }

  static boolean isOwn(io.micrometer.core.instrument.Meter meter) {
    return meter.getId().getName().contains(PREFIX);
  }

  /** A registry holds this object weakly, and the functions hold nothing of the context. */
  private void bind(Monitor monitor, MeterRegistry registry) {
    List<Meter> meters = monitor.metrics();
    for (int i = 0; i < meters.size(); i++) {
      int index = i;
      Meter meter = meters.get(i);
      String name = meter.name().replace('_', '.');
      for (String word : meter.values().keySet()) {
        Tags tags = word.isEmpty() ? Tags.empty() : Tags.of(meter.label(), word);
        ToDoubleFunction<DrainMeters> value =
            source -> source.now().get(index).values().getOrDefault(word, Double.NaN);
        if (meter.counter()) {
          FunctionCounter.builder(name, this, value)
              .description(meter.help())
              .tags(tags)
              .register(registry);
        } else {
          Gauge.builder(name, this, value).description(meter.help()).tags(tags).register(registry);
        }
      }
    }
  }

  private List<Meter> now() {
    Snapshot snapshot = latest;
    long time = System.nanoTime();
    if (snapshot == null || time - snapshot.time > FRESH) {
      snapshot = new Snapshot(time, Objects.requireNonNull(exit).monitor().metrics());
      latest = snapshot;
    }
    return snapshot.meters;
  }
}
