package io.gracefulexit.agent;

import org.jspecify.annotations.Nullable;

/**
 * The methods that the agent changes. Each runs once as a server starts, and none for a request.
 */
enum StartMethod {
  JETTY("org/eclipse/jetty/server/Server", "doStart()V", "OnJetty"),
  TOMCAT("org/apache/catalina/core/StandardServer", "initInternal()V", "OnTomcat"),
  JAVALIN("io/javalin/jetty/JettyServer", "start()V", "OnJavalin"),
  SPRING_BOOT(
      "org/springframework/boot/SpringApplication",
      "refresh(Lorg/springframework/context/ConfigurableApplicationContext;)V",
      "OnSpringBoot");

  private static final StartMethod[] ALL = values();

  private final String owner;

  /** The method's name and descriptor. */
  final String signature;

  /** The {@code BiConsumer} that gets the method's argument, or its object if it has none. */
  final String installer;

  StartMethod(String owner, String signature, String installer) {
    this.owner = owner;
    this.signature = signature;
    this.installer = "io.gracefulexit.agent.install." + installer;
  }

  /** Returns the start method of the class with this internal name, if it has one. */
  static @Nullable StartMethod of(@Nullable String className) {
    for (StartMethod method : ALL) {
      if (method.owner.equals(className)) {
        return method;
      }
    }
    return null;
  }

  /** A framework may start no server. If it does, a failure is reported for that server. */
  boolean belongsToServer() {
    return this == JETTY || this == TOMCAT;
  }
}
