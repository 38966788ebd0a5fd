package io.gracefulexit.it.framework;

import io.javalin.Javalin;

/** {@link OnJavalin} with no line for graceful-exit, and with the usual shutdown hook. */
public final class BareJavalin {
  private BareJavalin() {}

  public static void main(String[] arguments) {
    Javalin app = Javalin.create(OnJavalin::addRoutes);
    Runtime.getRuntime().addShutdownHook(new Thread(app::stop));
    app.start("127.0.0.1", Integer.parseInt(arguments[0]));
    System.out.println("app: serving");
  }
}
