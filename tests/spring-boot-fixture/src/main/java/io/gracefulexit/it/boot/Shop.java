package io.gracefulexit.it.boot;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

/** A controller that prints what happens to it, and knows nothing of graceful-exit. */
@RestController
class Shop implements DisposableBean {
  @GetMapping("/blocking")
  String blocking(@RequestParam("ms") long millis) {
    String answer = deferred(millis).join();
    System.out.println("app: finished");
    return answer;
  }

  @GetMapping("/deferred")
  CompletableFuture<String> deferred(@RequestParam("ms") long millis) {
    System.out.println("app: started");
    return new CompletableFuture<String>().completeOnTimeout("done", millis, TimeUnit.MILLISECONDS);
  }

  @GetMapping("/events")
  SseEmitter events() throws IOException {
    SseEmitter events = new SseEmitter(0L);
    events.send("hello");
    return events;
  }

  @Override
  public void destroy() {
    System.out.println("app: bean destroyed");
  }
}
