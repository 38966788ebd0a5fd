package io.gracefulexit.it.boot;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Import;

/**
 * An application that knows nothing of graceful-exit, and runs on Spring Boot 3 and 4. Its {@code
 * app.*} properties choose its beans. It prints what happens to them.
 */
@EnableAutoConfiguration
@Import({Web.class, Workers.class, Broker.class, StartAndEnd.class})
public class Application {
  public static void main(String[] arguments) {
    SpringApplication.run(Application.class, arguments);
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
