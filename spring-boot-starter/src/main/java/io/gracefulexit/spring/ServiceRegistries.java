package io.gracefulexit.spring;

import io.gracefulexit.spring.work.Beans;
import java.util.List;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;

/** Takes the application out of its Spring Cloud registry, through Spring Cloud's interfaces. */
final class ServiceRegistries {
  private static final String CLOUD = "org.springframework.cloud.client.serviceregistry.";

  private ServiceRegistries() {}

  /** Spring Cloud would do so as the context closes, which is after the delay. */
  static void leave(ConfigurableListableBeanFactory beans) {
    List<Object> automatic =
        Beans.existing(beans, CLOUD + "AutoServiceRegistration").stream()
            .filter(bean -> Beans.find(bean, "stop", 0).isPresent())
            .toList();
    automatic.forEach(registration -> Beans.call(registration, "stop"));
    List<Object> registries = Beans.existing(beans, CLOUD + "ServiceRegistry");
    List<Object> registrations = Beans.existing(beans, CLOUD + "Registration");
    if (automatic.isEmpty() && registries.size() == 1 && registrations.size() == 1) {
      Beans.call(registries.get(0), "deregister", registrations.get(0));
    }
  }
}
