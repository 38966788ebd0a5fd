package io.gracefulexit.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.w3c.dom.Document;

/** Each check is seen to pass, and to fail for its own fault, with the cure for that fault. */
class VerdictTest extends NodeFixture {
  @RepeatedTest(20)
  void aGoodServerPassesEveryCheck() {
    Run run = check(EVERY_CLIENT, "h2c");
    assertThat(run.out(), run.that("passed"), hasSize(12));
    assertThat(run.code(), is(0));
  }

  @RepeatedTest(20)
  void aServerThatDiesAtOnceFailsTheSameChecksEveryTime() {
    Run run = check(EVERY_CLIENT, "plain");
    assertThat(
        run.out(),
        run.that("failed"),
        contains("readiness", "slow-request", "keep-alive", "pooled", "websocket", "events"));
    assertThat(run.json().get("serverExitCode").getAsInt(), is(143));
    assertThat(run.code(), is(1));
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      value = {
        "stays-ready   | --ready /ready      | readiness         | fail readiness first",
        "no-delay      | --ready /ready      | readiness         | fail readiness first",
        "cuts-slow     | --slow /slow        | slow-request      | wait for the requests in flight",
        "fails-slow    | --slow /slow        | slow-request      | succeeds with no signal",
        "abandons      | ''                  | keep-alive        | wait for the requests in flight",
        "drops-idle    | ''                  | keep-alive pooled | Connection: close",
        "errors        | ''                  | keep-alive pooled | Keep the application whole",
        "hangs-new     | ''                  | keep-alive        | Close the port as soon as",
        "h2c no-goaway | ''                  | http2             | GOAWAY",
        "drops-streams | --websocket /socket --events /events | websocket events | close frame",
        "half-event    | --events /events    | events            | after a whole event",
        "lingers       | --linger 1s         | prompt-exit       | not after a fixed time",
        "code-3        | ''                  | exit-code         | Mend the failure",
        "leaves-child  | --slow /slow        | children          | Stop each child process",
        "endless-slow  | --slow /slow --grace 5s | slow-request exit | Raise the grace period",
        "keeps-streams | --events /events --grace 5s | events exit | end each event stream",
        "keeps-clients | --grace 5s          | keep-alive exit   | Connection: close"
      })
  void aFaultFailsItsOwnChecksAlone(String fault, String flags, String failed, String cure) {
    Run run = check(flags, fault);
    assertThat(run.out(), run.that("failed"), contains(failed.split(" ")));
    assertThat(run.field(run.that("failed").get(0), "cure"), containsString(cure));
    assertThat(run.out(), not(containsString("as graceful-exit does")));
    assertThat(run.code(), is(1));
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "NODE; true                        | signal slow-request children",
        "exec NODE 2>&1 PIPE cat           | signal slow-request children",
        "trap : TERM; NODE; true           | signal slow-request exit",
        "trap 'kill $!; exit 0' TERM; NODE & wait | slow-request children"
      })
  void behindAShellTheCureOfEveryFailureIsExec(String script, String failed) {
    Run run =
        checkScript(
            "--slow /slow --grace 3s", script.replace("NODE", node("")).replace("PIPE", "|"));
    assertThat(run.out(), run.that("failed"), hasItems(failed.split(" ")));
    run.that("failed")
        .forEach(check -> assertThat(run.field(check, "cure"), containsString("exec")));
  }

  @Test
  void aShellThatPassesTheSignalOnAndWaitsIsNoFault() {
    Run run = checkScript(EVERY_CLIENT, "trap 'kill $!' TERM; " + node("") + " & wait; wait");
    assertThat(run.out(), run.code(), is(0));
  }

  @Test
  void aScriptThatKillsTheServerIsNamedAsACause() {
    Run run = checkScript("--slow /slow", "trap 'kill -9 $!' TERM; " + node("") + " & wait; wait");
    assertThat(run.out(), run.field("slow-request", "cure"), containsString("script kills"));
  }

  @Test
  void aRateLimitIsNoSignThatTheSignalArrived() {
    Run run = checkScript("", node("rate-limits") + "; true");
    assertThat(run.out(), run.that("failed"), hasItem("signal"));
  }

  @Test
  void execIsNoCureForAServerThatIgnoresTheSignal() {
    Run run = check("--grace 2s", "deaf");
    assertThat(run.that("failed"), hasItems("signal", "exit"));
    assertThat(run.field("signal", "cure"), containsString("Make the server stop on SIGTERM"));
    assertThat(run.json().has("serverExitCode"), is(false));
  }

  @Test
  void rejectionsAreNoLoss() {
    Run run = check("", "rejects");
    assertThat(run.field("pooled", "seen"), is("1 rejected"));
    assertThat(run.out(), run.code(), is(0));
  }

  @Test
  void whatCouldNotBeTriedHasNotPassed() {
    Run run =
        check("--slow / --websocket /no-socket --events / --signal-after 2s", "no-keep-alive");
    assertThat(
        run.that("not tried"),
        contains(
            "readiness", "slow-request", "keep-alive", "pooled", "http2", "websocket", "events"));
    assertThat(run.field("slow-request", "seen"), containsString("ended before the signal"));
    assertThat(run.code(), is(0));
  }

  @Test
  void aResponseWhoseCutWouldNotShowHasNotPassed() {
    Run run = check("--slow /slow", "unframed");
    assertThat(run.out(), run.that("not tried"), hasItem("slow-request"));
  }

  @Test
  void theSlowRequestHasItsMethodHeadersAndBody() throws IOException {
    Path body = Files.writeString(directory.resolve("body"), "an order");
    Run run = check("--slow /slow -X POST -H X-Token:abc --body @" + body, "");
    assertThat(run.that("passed"), hasItem("slow-request"));
    assertThat(output(), containsString("POST abc an order"));
  }

  @Test
  void aTestCertificateIsAcceptedOnlyWithTheFlag() throws Exception {
    String keytool = Path.of(Build.JAVA).resolveSibling("keytool").toString();
    String arguments =
        " -genkeypair -keyalg EC -dname CN=other -keystore keys.p12 -storepass changeit";
    ServerProcess.run(
        new ProcessBuilder("sh", "-c", "\"$0\"" + arguments, keytool)
            .directory(directory.toFile()));
    origin = "https://localhost:" + port;
    String tls = "tls=" + directory.resolve("keys.p12");

    Run refused = check("", tls);
    assertThat(refused.err(), containsString("--insecure"));
    assertThat(refused.code(), is(2));
    Run run = check("--insecure --slow /slow --ready /ready --events /events", tls);
    assertThat(run.out(), run.that("failed"), is(empty()));
    assertThat(run.that("not tried"), contains("websocket"));
  }

  /** The server's cleanup needs half a second of a processor, and gets about a sixth of one. */
  @Test
  void timeThatABusyMachineTakesIsNotLingering() throws Exception {
    String status = Files.readString(Path.of("/proc/self/status"));
    String cpu =
        Pattern.compile("Cpus_allowed_list:\\s*(\\d+)")
            .matcher(status)
            .results()
            .findFirst()
            .orElseThrow()
            .group(1);
    ProcessBuilder hog =
        new ProcessBuilder("taskset", "-c", cpu, "sh", "-c", "while :; do :; done");
    try (ServerProcess busy = ServerProcess.start(hog.directory(directory.toFile()))) {
      Run run =
          checkScript(
              "--linger 2s --grace 2m",
              "exec taskset -c " + cpu + " nice -n 7 " + node("computes"));
      assertThat(busy.handle().isAlive(), is(true));
      assertThat(run.out(), run.that("passed"), hasItem("prompt-exit"));
      assertThat(run.field("prompt-exit", "seen"), containsString("for a processor"));
    }
  }

  @Test
  void theTerminalAndJunitShowEachVerdict() throws Exception {
    Path junit = directory.resolve("check.xml");
    Run run =
        Run.of(
            arguments(
                "--slow /slow --events /hostile --junit=" + junit, "exec " + node("cuts-slow")));

    List<String> lines = run.out().lines().toList();
    assertThat(lines, hasItem(matchesPattern("slow-request ===\\|=+X +\\d+\\.\\d s .*")));
    assertThat(lines, hasItem(matchesPattern("process +===\\|=+o +\\d+\\.\\d s  exit code 0")));
    assertThat(
        lines, hasItem(matchesPattern("FAILED +slow-request a response cut after 4 bytes.*")));
    assertThat(lines, hasItem(matchesPattern(" +Users see: A request .*")));
    assertThat(lines, hasItem("FAILED: 1 failed, 6 passed, 5 not tried."));
    assertThat(run.out() + run.err(), not(containsString("\033")));
    Document xml = DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(junit.toFile());
    assertThat(xml.getElementsByTagName("testcase").getLength(), is(12));
    assertThat(xml.getElementsByTagName("failure").getLength(), is(1));
    assertThat(
        xml.getElementsByTagName("skipped")
            .item(3)
            .getAttributes()
            .getNamedItem("message")
            .getNodeValue(),
        containsString("a\\x{1b}[2J\\x{7}]]></failure>\"\\"));
  }
}
