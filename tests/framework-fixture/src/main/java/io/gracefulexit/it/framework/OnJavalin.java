package io.gracefulexit.it.framework;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.jetty.JettyGracefulExit;
import io.javalin.Javalin;
import io.javalin.config.JavalinConfig;

/** A Javalin application that prints its stop events. Its argument is its port. */
public final class OnJavalin {
  private OnJavalin() {}

  public static void main(String[] arguments) {
    GracefulExit exit = GracefulExit.builder().readinessPath("/ready").build();
    Javalin app =
        Javalin.create(
            config -> {
              config.jetty.modifyServer(server -> JettyGracefulExit.install(server, exit));
              addRoutes(config);
            });
    exit.stopWith("Javalin", app::stop);
    app.start("127.0.0.1", Integer.parseInt(arguments[0]));
    System.out.println("app: serving");
  }

  static void addRoutes(JavalinConfig config) {
    config.events.serverStopping(() -> System.out.println("app: serverStopping"));
    config.events.serverStopped(() -> System.out.println("app: serverStopped"));
    config.routes.get("/work", request -> request.result(Work.run(request.queryParam("ms"))));
  }
}
