package io.gracefulexit.it.filter;

import io.gracefulexit.it.suite.StreamSuite;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.ServletRegistration;
import java.nio.file.Path;
import java.util.function.Supplier;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

/** Requests that only wait, with the filter alone. */
class FilterSubscriptionTest {
  @Nested
  class OnTomcat extends InContainer {
    OnTomcat() {
      super(TomcatContainer::new);
    }
  }

  @Nested
  @Tag("long")
  class OnJetty extends InContainer {
    OnJetty() {
      super(JettyEe11Container::new);
    }

    @Override
    protected boolean showsEarlyResets() {
      return false;
    }
  }

  @Nested
  @Tag("long")
  class OnUndertow extends InContainer {
    OnUndertow() {
      super(UndertowContainer::new);
    }

    @Override
    protected boolean showsResets() {
      return false;
    }
  }

  abstract static class InContainer extends StreamSuite {
    private final Supplier<Container> container;
    @TempDir private Path files;

    InContainer(Supplier<Container> container) {
      super("");
      this.container = container;
    }

    @Override
    protected int startServer() throws Exception {
      return closeAfter(container.get())
          .start(
              files,
              (classes, context) -> {
                FilterRegistration.Dynamic filter =
                    context.addFilter("exit", new GracefulExitFilter(exit));
                filter.setAsyncSupported(true);
                filter.addMappingForUrlPatterns(null, false, "/*");
                ServletRegistration.Dynamic servlet = context.addServlet("streams", streams);
                servlet.setAsyncSupported(true);
                servlet.addMapping("/*");
              });
    }
  }
}
