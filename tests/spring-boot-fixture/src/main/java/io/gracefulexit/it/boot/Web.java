package io.gracefulexit.it.boot;

import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContext;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.OnMessage;
import jakarta.websocket.server.ServerContainer;
import jakarta.websocket.server.ServerEndpoint;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ExecutionException;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.core.task.AsyncTaskExecutor;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

/** The routes of a servlet application. */
@RestController
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
public class Web {
  private final ConfigurableApplicationContext context;

  Web(ConfigurableApplicationContext context) {
    this.context = context;
  }

  /** The request uses Spring Boot's executor at its end, as it could use any bean. */
  @GetMapping("/work")
  String work(@RequestParam("ms") long millis) throws InterruptedException, ExecutionException {
    Application.work("request", millis);
    return context
        .getBean("applicationTaskExecutor", AsyncTaskExecutor.class)
        .submit(() -> "done")
        .get();
  }

  @GetMapping("/mail")
  String mail(@RequestParam("ms") long millis) {
    context.getBean(Workers.Mailer.class).send(millis);
    return "queued";
  }

  /** Sends 20 events in 4 s. */
  @GetMapping("/answer")
  SseEmitter answer() {
    SseEmitter events = new SseEmitter(0L);
    new Thread(
            () -> {
              try {
                for (int n = 0; n < 20; n++) {
                  events.send(n);
                  Thread.sleep(200);
                }
                events.complete();
              } catch (IOException | InterruptedException e) {
                events.completeWithError(e);
              }
            })
        .start();
    return events;
  }

  @GetMapping("/stop")
  String stop(@RequestParam("by") String road) {
    Runnable stop =
        switch (road) {
          case "close" -> context::close;
          case "exit" -> () -> System.exit(SpringApplication.exit(context));
          default -> () -> System.exit(3);
        };
    Thread thread = new Thread(stop);
    thread.setDaemon(false);
    thread.start();
    return "stopping";
  }

  @Bean
  static SmartInitializingSingleton endpoint(ServletContext servlets) {
    return () -> {
      try {
        if (servlets.getAttribute(ServerContainer.class.getName())
            instanceof ServerContainer sockets) {
          sockets.addEndpoint(Echo.class);
        }
      } catch (DeploymentException e) {
        throw new IllegalStateException(e);
      }
    };
  }

  /** Puts a servlet of the tests in front of the routes, with init-params as "name=value". */
  @Bean
  @ConditionalOnProperty("app.servlet")
  static ServletRegistrationBean<Servlet> testServlet(
      @Value("${app.servlet}") Class<? extends Servlet> type,
      @Value("${app.servlet-params}") List<String> params)
      throws ReflectiveOperationException {
    var servlet = new ServletRegistrationBean<Servlet>(type.getConstructor().newInstance(), "/*");
    servlet.setLoadOnStartup(1);
    params.forEach(
        param -> servlet.addInitParameter(param.split("=", 2)[0], param.split("=", 2)[1]));
    return servlet;
  }

  @ServerEndpoint("/echo")
  public static class Echo {
    @OnMessage
    public String echo(String text) {
      return text;
    }
  }
}
