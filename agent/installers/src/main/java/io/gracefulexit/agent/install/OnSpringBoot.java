package io.gracefulexit.agent.install;

import io.gracefulexit.GracefulExit;
import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.springframework.boot.SpringBootVersion;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.util.ClassUtils;

/** Gives the starter to a Spring Boot application that has a web server, and no adapter. */
public final class OnSpringBoot implements BiConsumer<Object, Consumer<Throwable>> {
  @Override
  public void accept(Object refreshing, Consumer<Throwable> failure) {
    ConfigurableApplicationContext context = (ConfigurableApplicationContext) refreshing;
    if (!hasWebServer(context) || hasAnAdapter(context)) {
      return;
    }
    // Whatever would fail the start from inside the starter's beans is tried here first.
    checkVersion();
    GracefulExit.builder().build();
    if (has(context, "org.eclipse.jetty.server.Server")
        && !has(context, "org.apache.catalina.startup.Tomcat")) {
      OnJetty.check();
    }
    context.addBeanFactoryPostProcessor(new StarterBeans(context.getEnvironment(), failure));
  }

  /** Spring Boot 4 has moved this interface, so it is known by its simple name. */
  private static boolean hasWebServer(ConfigurableApplicationContext context) {
    return Arrays.stream(ClassUtils.getAllInterfaces(context))
        .anyMatch(type -> type.getSimpleName().endsWith("WebServerApplicationContext"));
  }

  /** The starter of any release depends on these, and so does an installation by hand. */
  private static boolean hasAnAdapter(ConfigurableApplicationContext context) {
    return Stream.of("jetty.JettyGracefulExit", "tomcat.TomcatGracefulExit")
        .anyMatch(name -> has(context, "io.gracefulexit." + name));
  }

  private static boolean has(ConfigurableApplicationContext context, String className) {
    ClassLoader loader = context.getClassLoader();
    return loader != null && loader.getResource(className.replace('.', '/') + ".class") != null;
  }

  /** A later major release may break the starter in a way that no check here foresees. */
  private static void checkVersion() {
    String version = String.valueOf(SpringBootVersion.getVersion());
    if (!version.matches("(3\\.[4-9]|4)\\..*")) {
      throw new IllegalStateException(
          "graceful-exit: this is Spring Boot " + version + ", and the agent works on 3.4 to 4");
    }
  }
}
