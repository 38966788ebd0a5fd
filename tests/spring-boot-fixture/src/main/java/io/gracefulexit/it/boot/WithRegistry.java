package io.gracefulexit.it.boot;

import org.springframework.boot.SpringApplication;
import org.springframework.cloud.client.DefaultServiceInstance;
import org.springframework.cloud.client.serviceregistry.AbstractAutoServiceRegistration;
import org.springframework.cloud.client.serviceregistry.AutoServiceRegistrationProperties;
import org.springframework.cloud.client.serviceregistry.Registration;
import org.springframework.cloud.client.serviceregistry.ServiceRegistry;
import org.springframework.context.annotation.Bean;

/** The application, in a registry of its own behind Spring Cloud's interfaces. */
public class WithRegistry extends Application {
  public static void main(String[] arguments) {
    SpringApplication.run(WithRegistry.class, arguments);
  }

  @Bean
  Automatic registration() {
    return new Automatic();
  }

  static final class Entry extends DefaultServiceInstance implements Registration {}

  static final class Registry implements ServiceRegistry<Entry> {
    @Override
    public void register(Entry entry) {
      print("registered");
    }

    @Override
    public void deregister(Entry entry) {
      work("leaving", 1500);
    }

    @Override
    public void close() {}

    @Override
    public void setStatus(Entry entry, String status) {}

    @Override
    @SuppressWarnings("TypeParameterUnusedInFormals") // The interface demands it.
    public <T> T getStatus(Entry entry) {
      throw new UnsupportedOperationException();
    }
  }

  static final class Automatic extends AbstractAutoServiceRegistration<Entry> {
    private final Entry entry = new Entry();

    Automatic() {
      super(new Registry(), new AutoServiceRegistrationProperties());
    }

    @Override
    @SuppressWarnings("deprecation") // The superclass still demands it.
    protected Object getConfiguration() {
      return entry;
    }

    @Override
    protected boolean isEnabled() {
      return true;
    }

    @Override
    protected boolean shouldRegisterManagement() {
      return false;
    }

    @Override
    protected Entry getRegistration() {
      return entry;
    }

    @Override
    protected Entry getManagementRegistration() {
      return entry;
    }
  }
}
