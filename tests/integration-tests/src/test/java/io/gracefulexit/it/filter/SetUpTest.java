package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.it.suite.Jmx;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletContextAttributeEvent;
import jakarta.servlet.ServletContextAttributeListener;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Mistakes in setting the filter up from code. */
class SetUpTest {
  private final GracefulExit exit = GracefulExit.builder().exitProcess(false).signals().build();
  @TempDir private Path files;

  @Test
  void initParamsBesideAnInstanceAreRefusedByName() throws Exception {
    assertRefused(
        "Set drainDelay on the builder",
        (classes, context) ->
            context
                .addFilter("exit", new GracefulExitFilter(exit))
                .setInitParameter("drainDelay", "5s"));
  }

  @Test
  void askingForTheInstanceBeforeAGivenOneIsKnownStopsTheStart() throws Exception {
    assertRefused(
        "already has another GracefulExit",
        (classes, context) -> {
          context.addFilter("exit", new GracefulExitFilter(exit));
          GracefulExitFilter.from(context);
        });
  }

  @Test
  void askingForTheInstanceWithNoFilterSaysWhatIsMissing() throws Exception {
    assertRefused(
        "has no GracefulExitFilter", (classes, context) -> GracefulExitFilter.from(context));
  }

  private void assertRefused(String message, ServletContainerInitializer application)
      throws Exception {
    try (Container jetty = new JettyEe10Container()) {
      assertThat(
          assertThrows(Exception.class, () -> jetty.start(files, application)).getMessage(),
          containsString(message));
    }
    assertThat(Jmx.names(), is(empty()));
  }

  @Test
  void errorDuringTheStartFailsItAndLeavesNothingBehind() throws Exception {
    ServletContextAttributeListener broken =
        new ServletContextAttributeListener() {
          @Override
          public void attributeAdded(ServletContextAttributeEvent event) {
            if (event.getName().equals("io.gracefulexit.servlet.running")) {
              throw new LinkageError("Asked to throw");
            }
          }
        };
    try (Container jetty = new JettyEe10Container()) {
      ServletContainerInitializer application =
          (classes, context) -> {
            context.addListener(broken);
            context.addFilter("exit", new GracefulExitFilter(exit));
          };
      assertThrows(LinkageError.class, () -> jetty.start(files, application));
      assertThat(Jmx.names(), is(empty()));
    }
  }
}
