package io.gracefulexit.it.framework;

import io.dropwizard.core.Application;
import io.dropwizard.core.Configuration;
import io.dropwizard.core.setup.Environment;

/** {@link OnDropwizard} with no line for graceful-exit. */
public final class BareDropwizard extends Application<Configuration> {
  public static void main(String[] arguments) throws Exception {
    new BareDropwizard().run(arguments);
    System.out.println("app: serving");
  }

  @Override
  public void run(Configuration configuration, Environment environment) {
    OnDropwizard.addRoutesAndPool(environment);
  }
}
