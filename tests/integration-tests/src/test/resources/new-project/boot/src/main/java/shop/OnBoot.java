package shop;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.annotation.Bean;

@SpringBootApplication
public class OnBoot {
  public static void main(String[] arguments) {
    var context =
        SpringApplication.run(OnBoot.class, "--server.address=127.0.0.1", "--server.port=0");
    String port = context.getEnvironment().getProperty("local.server.port");
    System.out.println("shop: started on port " + port + ".");
  }

  @Bean
  ServletRegistrationBean<Echo> echo() {
    return new ServletRegistrationBean<>(new Echo(), "/*");
  }
}
