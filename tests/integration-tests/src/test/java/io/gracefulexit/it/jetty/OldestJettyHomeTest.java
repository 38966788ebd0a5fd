package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The built zip on the oldest jetty-home that it supports, and on one that is older. */
@Tag("long")
class OldestJettyHomeTest extends JettyHomeTest {
  OldestJettyHomeTest() {
    version = Build.OLDEST_JETTY;
  }

  @Test
  void connectionsThatHaveClosedAreForgotten() throws Exception {
    start("lastRequestWindow=100s");
    for (int i = 0; i < 3000; i++) {
      RawClient.fetch(port, "/quick?id=" + i);
    }
    String histogram =
        ServerProcess.run(
            new ProcessBuilder(
                    Path.of(Build.JAVA).resolveSibling("jcmd").toString(),
                    "" + server.handle().pid(),
                    "GC.class_histogram")
                .directory(directory.toFile()));
    Matcher kept =
        Pattern.compile("(\\d+) +\\d+ +io.gracefulexit.jetty.JettyConnection\\s")
            .matcher(histogram);
    assertThat(histogram, kept.find(), is(true));
    assertThat(Integer.parseInt(kept.group(1)), lessThan(100));
    RawClient upload = unfinishedUpload();
    server.signal("TERM");

    finishDuringTheDrain(upload);
    upload.close();
    assertExit(0, "clean, exit code 0");
  }

  @Test
  void olderJettyIsRefusedInTheFirstLine() throws Exception {
    version = "12.0.7";
    server = ServerProcess.start(command());

    assertThat(server.awaitExit(), not(0));
    assertThat(
        server.output(),
        startsWith(
            "graceful-exit: this is Jetty 12.0.7, and the oldest that works is "
                + Build.OLDEST_JETTY));
  }
}
