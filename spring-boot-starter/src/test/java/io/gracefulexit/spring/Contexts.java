package io.gracefulexit.spring;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import javax.management.ObjectName;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;

/** Applications with no web server, in this JVM. After each test, nothing may be left of them. */
@Timeout(60)
abstract class Contexts {
  static final List<String> EVENTS = new CopyOnWriteArrayList<>();
  static final List<Report> REPORTS = new CopyOnWriteArrayList<>();

  private final List<ConfigurableApplicationContext> opened = new ArrayList<>();

  @ImportAutoConfiguration(GracefulExitAutoConfiguration.class)
  static class WithStarter {
    @Bean
    GracefulExitCustomizer keepReports() {
      return builder -> builder.callback(REPORTS::add);
    }
  }

  static SpringApplicationBuilder application(Class<?>... beans) {
    return new SpringApplicationBuilder(beans)
        .sources(WithStarter.class)
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .registerShutdownHook(false);
  }

  final ConfigurableApplicationContext run(
      SpringApplicationBuilder application, String... properties) {
    opened.add(
        application.run(Arrays.stream(properties).map(each -> "--" + each).toArray(String[]::new)));
    return opened.get(opened.size() - 1);
  }

  static void pause(long millis) {
    new CompletableFuture<Void>().completeOnTimeout(null, millis, TimeUnit.MILLISECONDS).join();
  }

  @AfterEach
  final void leavesNothingBehind() throws Exception {
    opened.forEach(ConfigurableApplicationContext::close);
    EVENTS.clear();
    REPORTS.clear();
    ObjectName ours = new ObjectName("io.gracefulexit:*");
    await()
        .until(
            () -> ManagementFactory.getPlatformMBeanServer().queryNames(ours, null), is(empty()));
  }
}
