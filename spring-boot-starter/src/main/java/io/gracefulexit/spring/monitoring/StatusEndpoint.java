package io.gracefulexit.spring.monitoring;

import io.gracefulexit.membership.Instance;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** The admin port's status at {@code /actuator/gracefulexit}, if the application exposes that. */
@Endpoint(id = "gracefulexit")
public final class StatusEndpoint {
  private final @Nullable Instance exit;

  public StatusEndpoint(@Nullable Instance exit) {
    this.exit = exit;
  }

  @ReadOperation
  public Map<?, ?> status() {
    return exit == null ? Map.of() : exit.monitor().status();
  }
}
