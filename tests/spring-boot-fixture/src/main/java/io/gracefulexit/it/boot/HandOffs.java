package io.gracefulexit.it.boot;

import jakarta.annotation.PreDestroy;
import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.annotation.EnableScheduling;
import org.springframework.scheduling.annotation.SchedulingConfigurer;
import org.springframework.scheduling.concurrent.ThreadPoolTaskExecutor;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;
import org.springframework.scheduling.config.ScheduledTaskRegistrar;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Routes that answer at once, and hand the rest of their work to another thread or context. */
@RestController
@ConditionalOnProperty("app.hand-offs")
@EnableScheduling
class HandOffs implements SchedulingConfigurer {
  private final ApplicationContext context;
  private final ScheduledExecutorService configured = Executors.newSingleThreadScheduledExecutor();

  HandOffs(ApplicationContext context) {
    this.context = context;
  }

  @Bean(destroyMethod = "shutdownNow")
  static ExecutorService single() {
    return Executors.newSingleThreadExecutor();
  }

  @Bean
  static ThreadPoolTaskExecutor pool() {
    return new ThreadPoolTaskExecutor();
  }

  @Bean
  static ThreadPoolTaskScheduler scheduler() {
    return new ThreadPoolTaskScheduler();
  }

  @Override
  public void configureTasks(ScheduledTaskRegistrar registrar) {
    if (context.getEnvironment().containsProperty("app.configured-scheduler")) {
      registrar.setScheduler(configured);
    }
  }

  @PreDestroy
  void close() {
    configured.shutdown();
  }

  @GetMapping("/hand")
  String hand(@RequestParam("to") String way, @RequestParam("ms") long millis) {
    Runnable job = () -> Application.work(way, millis);
    switch (way) {
      case "common" -> CompletableFuture.runAsync(job);
      case "reactor" -> Mono.fromRunnable(job).subscribeOn(Schedulers.boundedElastic()).subscribe();
      case "thread" -> new Thread(job).start();
      case "configured" -> configured.execute(job);
      default -> context.getBean(way, Executor.class).execute(job);
    }
    return "queued";
  }

  @GetMapping("/slow")
  String slow(@RequestParam("ms") long millis) {
    Application.work("slow", millis);
    return "done";
  }

  @GetMapping("/pay")
  String pay() {
    Application.print("charged");
    context
        .getBean("scheduler", TaskScheduler.class)
        .schedule(() -> Application.work("receipt", 500), Instant.now());
    return "paid";
  }

  /** Opens a context for one job, and closes it. */
  @GetMapping("/child")
  String child(@RequestParam("ms") long millis) {
    SpringApplicationBuilder job =
        new SpringApplicationBuilder(Job.class)
            .parent((ConfigurableApplicationContext) context)
            .web(WebApplicationType.NONE);
    ConfigurableApplicationContext child = job.run("--spring.main.banner-mode=off");
    Application.work("child", millis);
    child.close();
    return "closed";
  }

  @EnableAutoConfiguration
  static class Job {}
}
