package io.gracefulexit.it.boot;

import org.springframework.boot.SpringApplication;
import org.springframework.messaging.handler.annotation.MessageMapping;
import org.springframework.stereotype.Controller;
import org.springframework.web.socket.config.annotation.EnableWebSocketMessageBroker;
import org.springframework.web.socket.config.annotation.StompEndpointRegistry;
import org.springframework.web.socket.config.annotation.WebSocketMessageBrokerConfigurer;

/** The application, with a STOMP handler that is slow to reply. */
@Controller
@EnableWebSocketMessageBroker
public class WithStomp extends Application implements WebSocketMessageBrokerConfigurer {
  public static void main(String[] arguments) {
    SpringApplication.run(WithStomp.class, arguments);
  }

  @Override
  public void registerStompEndpoints(StompEndpointRegistry registry) {
    registry.addEndpoint("/stomp");
  }

  @MessageMapping("/order")
  String order() {
    work("order", 3000);
    return "confirmed";
  }
}
