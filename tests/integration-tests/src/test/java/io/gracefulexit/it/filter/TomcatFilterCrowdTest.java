package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.suite.CrowdSuite;
import io.gracefulexit.servlet.GracefulExitFilter;
import io.gracefulexit.servlet.GracefulExitWebSockets;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.Session;
import jakarta.websocket.server.ServerContainer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.catalina.Globals;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class TomcatFilterCrowdTest extends CrowdSuite {
  private static final int FILE_BYTES = 16 << 20;

  /** For each request, whether Tomcat was left to send a file. */
  private final List<Boolean> bySendfile = new CopyOnWriteArrayList<>();

  @TempDir Path files;

  @Override
  protected int startServer() throws Exception {
    Files.write(
        Files.createDirectory(files.resolve("files")).resolve("large.bin"), new byte[FILE_BYTES]);
    return closeAfter(new TomcatContainer()).start(files, (classes, context) -> equip(context));
  }

  private void equip(ServletContext context) throws ServletException {
    addFilter(context, "exit", new GracefulExitFilter(exit));
    addFilter(
        context,
        "spy",
        (request, response, chain) -> {
          chain.doFilter(request, response);
          bySendfile.add(request.getAttribute(Globals.SENDFILE_FILENAME_ATTR) != null);
        });
    context.addServlet("app", app).addMapping("/*");
    try {
      ((ServerContainer) context.getAttribute(ServerContainer.class.getName()))
          .addEndpoint(feedEndpoint());
    } catch (DeploymentException e) {
      throw new ServletException(e);
    }
  }

  private static void addFilter(ServletContext context, String name, Filter filter) {
    FilterRegistration.Dynamic registration = context.addFilter(name, filter);
    registration.setAsyncSupported(true);
    registration.addMappingForUrlPatterns(null, false, "/*");
  }

  @Override
  protected boolean seesSockets() {
    return false;
  }

  @Override
  protected void opened(Session session) {
    GracefulExitWebSockets.add(session);
  }

  @Test
  void largeFileGoesBySendfileAndTheDrainWaitsForItsSlowReader() throws Exception {
    start();
    RawClient client = slowReader(FILE_BYTES / 2);
    RawResponse head = client.get("/files/large.bin").readHead();
    awaitInFlight(0);

    drain();

    assertThat(client.readBody(head).body().length, is(FILE_BYTES));
    assertClean(0, 0, 0);
    assertThat(bySendfile, contains(true));
  }

  @Test
  void fileThatIsNotSentAtTheDeadlineGivesOne() throws Exception {
    options.suicideTimeout(Duration.ofSeconds(1));
    start();
    connect().get("/files/large.bin").readHead();

    drain();

    assertThat(report().outcome(), is(Report.Outcome.TIMED_OUT));
    assertThat(report().toString(), containsString("1 unread response"));
  }

  @Test
  void partOfAFileAndAFileAsALastRequestAreWhole() throws Exception {
    options.lastRequestWindow(LONG_WINDOW);
    start();
    RawClient client = connect();
    assertThat(client.get("/files/large.bin", "Range: bytes=0-9").read().body().length, is(10));
    awaitInFlight(0);

    drain();
    RawResponse last = client.get("/files/large.bin").read();

    assertThat(last.body().length, is(FILE_BYTES));
    assertThat(last.header("connection"), is("close"));
    assertClean(0, 1, 0);
  }
}
