package io.gracefulexit.spring.monitoring;

import static org.springframework.boot.availability.ReadinessState.REFUSING_TRAFFIC;

import io.gracefulexit.Phase;
import io.gracefulexit.membership.Instance;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.availability.AvailabilityChangeEvent;
import org.springframework.boot.availability.ReadinessState;
import org.springframework.context.ApplicationEvent;
import org.springframework.context.ApplicationListener;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.context.event.SmartApplicationListener;

/**
 * Has Spring Boot refuse traffic during a standby. A resume goes back to what the application last
 * said of itself, so it never makes ready an application that is starting or refusing.
 */
public final class StandbyReadiness implements ApplicationListener<ContextRefreshedEvent> {
  private final ConfigurableApplicationContext context;
  private final @Nullable Instance exit;

  /** The latest state that the application, or Spring Boot for it, has published. */
  private volatile ReadinessState wanted = REFUSING_TRAFFIC;

  /** The latest state that anyone has published. */
  private volatile ReadinessState shown = REFUSING_TRAFFIC;

  private volatile boolean following;

  public StandbyReadiness(ConfigurableApplicationContext context, @Nullable Instance exit) {
    this.context = context;
    this.exit = exit;
  }

  /**
   * The listener is added this late so that it is the last. Every other listener has then heard an
   * event before it hears the correction.
   */
  @Override
  public void onApplicationEvent(ContextRefreshedEvent event) {
    if (event.getApplicationContext().equals(context) && exit != null && !following) {
      following = true;
      context.addApplicationListener(new Changes());
      exit.monitor().whenStandbyChanges(this::follow);
    }
  }

  /**
   * No lock is held, since the application's listeners run in here. A change that comes meanwhile
   * is caught as the published event reaches {@link Changes}, which calls this method again.
   */
  private void follow() {
    Instance instance = Objects.requireNonNull(exit);
    ReadinessState due = instance.isStandby() ? REFUSING_TRAFFIC : wanted;
    if (due != shown && (due == REFUSING_TRAFFIC || instance.phase() == Phase.SERVING)) {
      context.publishEvent(new AvailabilityChangeEvent<>(this, due));
    }
  }

  private final class Changes implements SmartApplicationListener {
    @Override
    public boolean supportsEventType(Class<? extends ApplicationEvent> type) {
      return type == AvailabilityChangeEvent.class;
    }

    @Override
    public boolean supportsAsyncExecution() {
      return false;
    }

    @Override
    public void onApplicationEvent(ApplicationEvent event) {
      if (event instanceof AvailabilityChangeEvent<?> change
          && change.getState() instanceof ReadinessState state) {
        shown = state;
        if (!(event.getSource() instanceof StandbyReadiness)) {
          wanted = state;
        }
        follow();
      }
    }
  }
}
