package io.gracefulexit.it.boot;

import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.jms.annotation.JmsListener;
import org.springframework.jms.core.JmsTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** A JMS consumer, and a producer that a request uses at its end. */
@RestController
@ConditionalOnProperty("app.broker")
class Broker {
  private final JmsTemplate jms;

  Broker(JmsTemplate jms) {
    this.jms = jms;
  }

  @JmsListener(destination = "orders")
  void consume(String order) {
    Application.work("order " + order, 2000);
  }

  @GetMapping("/order")
  String order(@RequestParam("id") String id, @RequestParam("ms") long millis) {
    Application.work("request " + id, millis);
    jms.convertAndSend("orders", id);
    return "sent " + id;
  }
}
