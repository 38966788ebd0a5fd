package io.gracefulexit.it.boot;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.ApplicationRunner;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.task.SimpleAsyncTaskExecutor;
import org.springframework.scheduling.annotation.Async;
import org.springframework.scheduling.annotation.AsyncConfigurer;
import org.springframework.scheduling.annotation.EnableAsync;
import org.springframework.scheduling.annotation.EnableScheduling;
import org.springframework.scheduling.annotation.Scheduled;

/** What takes work besides the web server. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnProperty("app.message-ms")
@EnableAsync
@EnableScheduling
class Workers {
  @Scheduled(fixedRate = 200)
  void tick() {
    Application.print("tick");
  }

  @Bean
  Consumer consumer(@Value("${app.message-ms}") long millis) {
    return new Consumer(millis);
  }

  @Bean
  Mailer mailer() {
    return new Mailer();
  }

  @Bean
  @ConditionalOnProperty("app.mail-ms")
  ApplicationRunner mailAtStart(Mailer mailer, @Value("${app.mail-ms}") long millis) {
    return arguments -> mailer.send(millis);
  }

  /** This kind of executor runs virtual threads. It stands in for them before Java 21. */
  @Bean
  @ConditionalOnProperty("app.thread-per-task")
  AsyncConfigurer threadPerTask() {
    return new AsyncConfigurer() {
      @Override
      public Executor getAsyncExecutor() {
        return new SimpleAsyncTaskExecutor();
      }
    };
  }

  static class Mailer {
    @Async
    public void send(long millis) {
      Application.work("mail", millis);
    }
  }

  /** Takes one message after another, and finishes the one in hand when it is stopped. */
  static final class Consumer implements SmartLifecycle {
    private final long millis;
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private volatile boolean running;

    Consumer(long millis) {
      this.millis = millis;
    }

    @Override
    public void start() {
      running = true;
      new Thread(this::consume).start();
    }

    private void consume() {
      while (running) {
        Application.work("message", millis);
      }
      Application.print("consumer stopped");
      ended.complete(null);
    }

    @Override
    public void stop() {
      running = false;
    }

    @Override
    public void stop(Runnable callback) {
      stop();
      ended.thenRun(callback);
    }

    @Override
    public boolean isRunning() {
      return running;
    }
  }
}
