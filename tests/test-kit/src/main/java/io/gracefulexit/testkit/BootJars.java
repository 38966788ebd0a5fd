package io.gracefulexit.testkit;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The jars that Spring Boot acts on if it finds them, by the beginnings of their names. A fixture
 * collects all of them, and each process gets only those that it asks for.
 */
public enum BootJars {
  /** The starter brings these too. */
  ADAPTERS("graceful-exit-(core|jetty|servlet|tomcat)"),
  STARTER("graceful-exit-spring-boot-starter"),
  TOMCAT("tomcat-embed-(core|websocket)|spring-boot-tomcat"),
  JETTY("jetty-|spring-boot-jetty"),
  UNDERTOW("undertow-"),
  ACTUATOR("spring-boot-(actuator|health|micrometer)|micrometer-(core|jakarta)"),
  OTLP("micrometer-registry-otlp|opentelemetry-|protobuf-|spring-boot-opentelemetry"),
  PROMETHEUS("micrometer-registry-prometheus|prometheus-"),
  BROKER("artemis-|spring-jms|spring-boot-(jms|artemis)"),
  WEBFLUX("spring-webflux|spring-boot-webflux"),
  BATCH("spring-batch|spring-boot-batch"),
  QUARTZ("quartz|spring-boot-quartz"),
  DATABASE("spring-jdbc|HikariCP|h2-|spring-boot-(jdbc|sql)"),
  JPA(
      "hibernate-|spring-(orm|data|aspects)|spring-boot-(data|hibernate|jpa)|jakarta.(persistence|inject)|aspectj|byte-buddy|antlr|jandex|classmate|jaxb-|txw2|istack"),
  CACHE("caffeine|spring-boot-cache"),
  STOMP("spring-websocket|spring-boot-websocket"),
  INTEGRATION("spring-integration|spring-boot-integration"),
  CLOUD("spring-cloud|spring-security"),
  /** Takes the place of Logback. */
  LOG4J("log4j-core"),
  DEVTOOLS("spring-boot-devtools");

  /** The directory of the fixture with Spring Boot 3. */
  public static final String THREE = "tests/spring-boot-fixture";

  /** The directory of the fixture with Spring Boot 4. */
  public static final String FOUR = "tests/spring-boot-4-fixture";

  /** The directory of the fixture with the oldest Spring Boot that the starter works on. */
  public static final String OLDEST = "tests/spring-boot-oldest-fixture";

  private final Pattern names;

  BootJars(String names) {
    this.names = Pattern.compile(names);
  }

  /** The fixture's jars that are always needed, and those that are wanted. */
  public static List<Path> of(String fixture, Set<BootJars> wanted) throws IOException {
    try (Stream<Path> all = Files.list(Build.ROOT.resolve(fixture).resolve("target/lib"))) {
      return all.filter(jar -> isIn(wanted, jar.getFileName().toString())).sorted().toList();
    }
  }

  private static boolean isIn(Set<BootJars> wanted, String jar) {
    if (wanted.contains(LOG4J) && jar.matches("(logback|log4j-to-slf4j).*")) {
      return false;
    }
    if (wanted.contains(STARTER) && ADAPTERS.names.matcher(jar).lookingAt()) {
      return true;
    }
    return Arrays.stream(values())
        .allMatch(part -> wanted.contains(part) || !part.names.matcher(jar).lookingAt());
  }
}
