package io.gracefulexit.it.process;

import io.gracefulexit.it.app.TestServlet;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Writes an unpacked WAR with the classes of the {@code app} package and its servlet at /*. */
public final class TestWar {
  private final StringBuilder before = new StringBuilder();
  private final List<String> servletParams = new ArrayList<>(List.of("print=true"));
  private boolean filter;
  private String pattern = "/*";

  /** Adds the filter and its jars, with options as "name=value". */
  public TestWar filter(String... options) {
    filter = true;
    return xml(
        """
        <filter>
          <filter-name>gracefulExit</filter-name>
          <filter-class>io.gracefulexit.servlet.GracefulExitFilter</filter-class>
          <async-supported>true</async-supported>
          %s
        </filter>
        <filter-mapping>
          <filter-name>gracefulExit</filter-name>
          <url-pattern>/*</url-pattern>
          <dispatcher>REQUEST</dispatcher>
          <dispatcher>ASYNC</dispatcher>
        </filter-mapping>
        """
            .formatted(params(options)));
  }

  public TestWar listener(Class<?> type) {
    return xml("<listener><listener-class>" + type.getName() + "</listener-class></listener>");
  }

  /** Adds a servlet that starts with the application, with init-params as "name=value". */
  public TestWar servlet(Class<?> type, String pattern, String... params) {
    return xml(
        """
        <servlet>
          <servlet-name>%1$s</servlet-name>
          <servlet-class>%2$s</servlet-class>
          %3$s
          <load-on-startup>2</load-on-startup>
          <async-supported>true</async-supported>
        </servlet>
        <servlet-mapping>
          <servlet-name>%1$s</servlet-name>
          <url-pattern>%1$s</url-pattern>
        </servlet-mapping>
        """
            .formatted(pattern, type.getName(), params(params)));
  }

  public TestWar xml(String elements) {
    before.append(elements).append('\n');
    return this;
  }

  public TestWar servletParam(String param) {
    servletParams.add(param);
    return this;
  }

  /** Moves the servlet from /*, so that the container's own servlet gets the static files. */
  public TestWar servletAt(String urlPattern) {
    pattern = urlPattern;
    return this;
  }

  public List<String> servletParams() {
    return servletParams;
  }

  public void writeTo(Path directory) throws IOException {
    String app = TestServlet.class.getPackageName().replace('.', '/');
    Path classes = Files.createDirectories(directory.resolve("WEB-INF/classes").resolve(app));
    try (Stream<Path> files =
        Files.list(
            Build.ROOT.resolve("tests/integration-tests/target/test-classes").resolve(app))) {
      for (Path file : files.toList()) {
        Files.copy(file, classes.resolve(file.getFileName()));
      }
    }
    if (filter) {
      Path lib = Files.createDirectories(directory.resolve("WEB-INF/lib"));
      Files.copy(Build.artifact("core", "graceful-exit-core", ".jar"), lib.resolve("core.jar"));
      Files.copy(
          Build.artifact("servlet-filter", "graceful-exit-servlet", ".jar"),
          lib.resolve("servlet.jar"));
    }
    Files.writeString(
        directory.resolve("WEB-INF/web.xml"),
        """
        <web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="5.0">
          %s
          <servlet>
            <servlet-name>app</servlet-name>
            <servlet-class>%s</servlet-class>
            %s
            <load-on-startup>1</load-on-startup>
            <async-supported>true</async-supported>
          </servlet>
          <servlet-mapping>
            <servlet-name>app</servlet-name>
            <url-pattern>%s</url-pattern>
          </servlet-mapping>
        </web-app>
        """
            .formatted(
                before,
                TestServlet.class.getName(),
                params(servletParams.toArray(String[]::new)),
                pattern));
  }

  private static String params(String... params) {
    StringBuilder xml = new StringBuilder();
    for (String param : params) {
      xml.append(
          "<init-param><param-name>%s</param-name><param-value>%s</param-value></init-param>"
              .formatted((Object[]) param.split("=", 2)));
    }
    return xml.toString();
  }
}
