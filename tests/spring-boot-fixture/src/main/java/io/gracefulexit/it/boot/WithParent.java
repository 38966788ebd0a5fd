package io.gracefulexit.it.boot;

import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;

/** The application as the child of a context that has no web server. */
public class WithParent {
  public static void main(String[] arguments) {
    new SpringApplicationBuilder(Parent.class).child(Application.class).run(arguments);
  }

  @EnableAutoConfiguration
  static class Parent {}
}
