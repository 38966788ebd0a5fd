package io.gracefulexit.it.boot;

import java.io.IOException;
import java.time.Duration;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

/** An application with Spring MVC's event streams and long polls. */
@EnableAutoConfiguration
@RestController
public class Streams {
  private final SseEmitter session = new SseEmitter(0L);

  public static void main(String[] arguments) {
    SpringApplication.run(Streams.class, arguments);
  }

  /** Sends 25 events, a second apart. */
  @GetMapping("/answer")
  SseEmitter answer() {
    SseEmitter events = new SseEmitter(0L);
    new Thread(
            () -> {
              try {
                for (int n = 1; n <= 25; n++) {
                  Thread.sleep(1000);
                  events.send(n);
                  Application.print("event " + n);
                }
                events.complete();
              } catch (IOException | InterruptedException e) {
                events.completeWithError(e);
              }
            })
        .start();
    return events;
  }

  @GetMapping("/silent")
  SseEmitter silent() {
    Application.print("started silent");
    return new SseEmitter(0L);
  }

  /** The listening stream of an MCP server is made in this way. */
  @Bean
  static RouterFunction<ServerResponse> listening() {
    return RouterFunctions.route()
        .GET(
            "/listening",
            request ->
                ServerResponse.sse(events -> Application.print("started listening"), Duration.ZERO))
        .build();
  }

  @GetMapping("/poll")
  DeferredResult<String> poll() {
    Application.print("started poll");
    return new DeferredResult<>(0L);
  }

  /** The stream on which {@link #call} sends its result. */
  @GetMapping("/session")
  SseEmitter session() throws IOException {
    session.send("endpoint");
    return session;
  }

  @PostMapping("/call")
  void call() throws IOException {
    Application.work("call", 3000);
    session.send("result");
  }
}
