package io.gracefulexit.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.w3c.dom.Element;

/** Each way in which a check can't be made gives exit code 2, and says why. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows has no SIGTERM")
class StartTest {
  private final String url = "http://127.0.0.1:" + Build.freePort();

  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "-X POST true | they need --slow",
        "--slow URL --body a true | --body needs --method",
        "--slow URL -X PUT --body @missing true | --body can't be read",
        "--slow URL -X PUT --body @/dev/zero true | 16 MB",
        "--junit . true | --junit can't be written",
        "--json | Missing required parameter: 'COMMAND'",
        "./missing | Cannot run program \"./missing\"",
        "true | It must keep the server in the foreground",
        "--start-timeout 1s sleep 60 | did not answer within 1.0 s"
      })
  void theCauseIsNamed(String arguments, String cause) {
    Run run = check(arguments.replace("URL", url).split(" "));
    assertThat(run.err(), containsString(cause));
    assertThat(run.code(), is(2));
  }

  @Test
  void aPortThatAnswersAlreadyKeepsTheCommandFromStarting() throws IOException {
    Path started = directory.resolve("started");
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String ready = "http://localhost:" + taken.getLocalPort();
      Run run = check("--ready", ready, "touch", started.toString());
      assertThat(run.err(), containsString("port " + taken.getLocalPort() + " was answering"));
      assertThat(run.code(), is(2));
    }
    assertThat(Files.exists(started), is(false));
  }

  @Test
  void theEndOfTheOutputStaysTextInEveryForm() throws Exception {
    Path junit = directory.resolve("reports/check.xml");
    String script = "seq 100000; printf '\\033[2J\\0]]></error>\"\\\\\\342\\200\\256'; exit 7";
    String shown = "\\x{1b}[2J\\x{0}]]></error>\"\\\\x{202e}";
    Run run = check("--json", "--junit", junit.toString(), "sh", "-c", script);

    assertThat(run.code(), is(2));
    assertThat(run.err(), containsString("exit code 7"));
    assertThat(run.err(), containsString("  | 100000\n  | " + shown));
    assertThat(run.err(), not(containsString("| 99980")));
    assertThat(run.json().getAsJsonArray("endOfOutput").get(19).getAsString(), is(shown));
    Element suite =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(junit.toFile())
            .getDocumentElement();
    assertThat(suite.getAttribute("errors"), is("1"));
    assertThat(suite.getTextContent(), containsString(shown));
  }

  private Run check(String... more) {
    List<String> arguments =
        new ArrayList<>(List.of("check", "--url", url, "--log", directory + "/server.log"));
    arguments.addAll(List.of(more));
    return Run.of(arguments);
  }
}
