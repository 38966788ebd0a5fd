package io.gracefulexit.spring.monitoring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.membership.Instance;
import java.util.Map;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** The admin port's status at {@code /actuator/gracefulexit}, if the application exposes that. */
@Endpoint(id = "gracefulexit")
final class StatusEndpoint {
  private final GracefulExit exit;

  StatusEndpoint(GracefulExit exit) {
    this.exit = exit;
  }

  /** A test's mock has no status. */
  @ReadOperation
  public Map<?, ?> status() {
    return exit instanceof Instance instance ? instance.monitor().status() : Map.of();
  }
}
