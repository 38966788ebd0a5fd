package io.gracefulexit.it.boot;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Import;

/**
 * An application that knows nothing of graceful-exit, and runs on Spring Boot 3 and 4. Its {@code
 * app.*} properties choose its beans. It prints what happens to them.
 */
@EnableAutoConfiguration
@Import({Web.class, Workers.class, Broker.class, StartAndEnd.class, Habits.class, HandOffs.class})
public class Application {
  public static void main(String[] arguments) {
    ConfigurableApplicationContext context = SpringApplication.run(Application.class, arguments);
    Long millis = context.getEnvironment().getProperty("app.main-ms", Long.class);
    if (millis != null) {
      work("main", millis);
      System.exit(SpringApplication.exit(context));
    }
  }

  static void print(String event) {
    System.out.println("app: " + event);
  }

  static void work(String name, long millis) {
    print(name + " began");
    try {
      Thread.sleep(millis);
      print(name + " ended");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      print(name + " was interrupted");
    }
  }
}
