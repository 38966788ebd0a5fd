package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThanOrEqualTo;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.metrics.Metrics;
import io.gracefulexit.options.Option;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the {@code reportFile} holds at each moment, and what the next start makes of it. */
class ReportFileTest extends Simulation {
  private static final Path SAMPLES = Path.of("src/test/resources/report-files");
  private static final ObjectMapper JSON =
      new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  @TempDir Path directory;
  private Path file;
  private String option;

  @BeforeEach
  void nameTheFile() {
    file = directory.resolve("drain.json");
    option = "reportFile=" + file;
  }

  @Test
  void itHoldsTheStatusFromTheTriggerOnAndThenTheReport() throws IOException {
    server(option, "drainDelay=2s", "suicideTimeout=9s").request("/slow");
    signalAt(1000);
    platform.runUntil(999);
    assertThat(filesInDirectory(), is(empty()));
    platform.runUntil(1000);
    assertThat(read().at("/phase").asText(), is("DELAYING"));
    platform.runUntil(6500);
    assertThat(read().at("/phase").asText(), is("DRAINING"));
    assertThat(read().at("/oldest/0/age").asInt(), is(6000));
    assertEnds("exit 1 at 10010ms");
    assertThat(read().at("/outcome").asText(), is("TIMED_OUT"));
    assertThat(read().at("/reason").asText(), is(report().reason()));
    assertThat(filesInDirectory(), contains(file));
  }

  /** Fields may be added to the format. None of a sample's may go, or change its type or value. */
  @Test
  void itStillHasEveryFieldOfTheSamplesOfRelease120() throws IOException {
    Instance instance = instance(option, "drainDelay=1s", "suicideTimeout=5s");
    FakeHost server = server(instance);
    server.request("/export");
    server.requestUntil(500);
    instance.hold("invoice run");
    signalAt(0);
    platform.runUntil(3000);
    assertHas(JSON.readTree(SAMPLES.resolve("1.2.0-status.json").toFile()), read());
    platform.runToTheEnd();
    assertHas(JSON.readTree(SAMPLES.resolve("1.2.0-report.json").toFile()), read());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "1.2.0-report.json | timed_out | (SIGTERM) was not clean: timed out, exit code 1. The deadline came",
        "1.2.0-status.json | unfinished | (SIGTERM) did not end: the process was last heard of in DRAINING, with 1 in flight, the oldest at /export, waiting for hold invoice run."
      })
  void theNextStartTellsOfASampleInOneLineAndInItsMetrics(String name, String outcome, String words)
      throws IOException {
    Files.copy(SAMPLES.resolve(name), file);
    server(option);
    platform.runUntil(1);
    assertThat(log, contains(startsWith("WARNING The last drain " + words)));
    assertThat(
        Metrics.text(platform.control.metrics()),
        stringContainsInOrder(
            "last_drain_outcome{outcome=\"" + outcome + "\"} 1\n", "last_drain_requests_cut 1\n"));
  }

  @ParameterizedTest
  @CsvSource({"'', 0", "'{\"outcome\":\"CLEAN\"}', 0", "'\u0001 no JSON', 1"})
  void anEmptyOrCleanFileGetsNoLineAndAForeignOneAWarning(String content, int lines)
      throws IOException {
    Files.writeString(file, content);
    server(option);
    platform.runUntil(1);
    assertThat(log, hasSize(lines));
    assertThat(log, everyItem(containsString("holds no report")));
  }

  @Test
  void aKillDuringCleanupLeavesTheNameOfTheStepThatHung() throws IOException {
    Instance instance = instance(option);
    instance.join("queue", () -> CompletableFuture.completedFuture(null));
    server(instance).onStop = platform::hang;
    signalAt(0);
    platform.runUntil(1500);
    assertThat(
        LastDrain.parse(Files.readString(file), Instant.EPOCH).orElseThrow().words(),
        containsString("in CLEANING_UP, with 0 in flight, waiting for server."));
  }

  @Test
  void aPathFromAClientCannotPassForAField() throws IOException {
    server(option).request("/,\"outcome\":\"CLEAN\"");
    signalAt(0);
    platform.runUntil(100);
    assertThat(
        LastDrain.parse(Files.readString(file), Instant.EPOCH).orElseThrow().outcome(),
        is(LastDrain.UNFINISHED));
  }

  @ParameterizedTest
  @ValueSource(strings = {"x", "\u20ac", "\"", "<"})
  void longListsAreShortenedAndTheCountsKept(String letter) throws IOException {
    Instance instance = instance(option, "suicideTimeout=2s");
    FakeHost server = server(instance);
    for (int i = 0; i < 300; i++) {
      server.request("/" + letter.repeat(500)).thread = Thread.currentThread();
      instance.hold(letter.repeat(500));
    }
    platform.at(0, () -> platform.control.drain(Trigger.of(letter.repeat(220), 0)));
    platform.runUntil(1000);
    assertThat(read().at("/inFlight").asInt(), is(300));
    platform.runToTheEnd();
    JsonNode report = read();
    assertThat(report.at("/counts/cut").asInt(), is(300));
    assertThat(report.at("/awaited").size() + report.at("/omitted/awaited").asInt(), is(300));
    assertThat(report.at("/reason").asText(), startsWith("The deadline came after 2s, with GET /"));
  }

  @Test
  void aHookThatHangsAfterACleanReportChangesTheFile() throws IOException {
    platform.hookHangs = true;
    server(option);
    signalAt(0);
    platform.runToTheEnd();
    assertThat(read().at("/exitCode").asInt(), is(platform.exitCode));
    assertThat(read().at("/outcome").asText(), is("CLEANUP_FAILED"));
  }

  @Test
  void aCallbackThatThrowsChangesTheFile() throws IOException {
    inCallback = Simulation::fail;
    server(option);
    signalAt(0);
    assertEnds("exit 1 at 10ms");
    assertThat(read().at("/reason").asText(), stringContainsInOrder("the callback", "broken"));
  }

  @Test
  void aSecondSignalLeavesItsReport() throws IOException {
    server(option).request("/slow");
    signalAt(0);
    signalAt(2000);
    assertEnds("halt 1 at 2000ms");
    assertThat(read().at("/reason").asText(), stringContainsInOrder("/slow", "exitOnDouble=false"));
  }

  @Test
  void theStopOfOneServerAmongTwoIsNotForTheFileButThatOfTheLastIs() throws IOException {
    FakeHost first = server(option);
    FakeHost second = server(option);
    platform.at(0, first::stopItself);
    platform.runUntil(1000);
    assertThat(filesInDirectory(), is(empty()));
    platform.at(2000, second::stopItself);
    platform.runToTheEnd();
    assertThat(read().at("/outcome").asText(), is("CLEAN"));
  }

  @ParameterizedTest
  @CsvSource({"missing/drain.json, its directory does not exist", "., it is a directory"})
  void aPathThatCannotBeWrittenStopsTheStart(String path, String cause) {
    assertThat(
        assertThrows(
                IllegalStateException.class, () -> server("reportFile=" + directory.resolve(path)))
            .getMessage(),
        stringContainsInOrder("reportFile=", cause));
    assertThat(platform.members(), is(empty()));
  }

  @Test
  void aDefaultThatCannotBeWrittenIsAWarning() {
    var options =
        options(reports::add, log::add).withDefault(Option.REPORT_FILE, Optional.of(directory));
    server(new Instance(options, platform, null));
    signalAt(0);
    assertEnds("exit 0 at 10ms");
    assertThat(log.get(0), containsString("can't write reportFile"));
  }

  @Test
  void aWriteThatFailsIsLoggedOnceAndChangesNothingElse() throws IOException {
    server(option).requestUntil(4000);
    Files.createDirectory(file);
    signalAt(0);
    assertEnds("exit 0 at 4010ms");
    assertThat(log.stream().filter(line -> line.contains("Can't write")).toList(), hasSize(1));
  }

  /** Nothing can be renamed over a file that is mounted by itself. Here the draft can't be made. */
  @Test
  void aFileThatCannotBeReplacedIsWrittenInPlace() throws IOException {
    Files.writeString(file, "x".repeat(3000));
    Path sameFile = Files.createLink(directory.resolve("link"), file);
    Files.createDirectories(directory.resolve(".drain.json.new/in the way"));
    server(option);
    signalAt(0);
    platform.runToTheEnd();
    assertThat(read().at("/outcome").asText(), is("CLEAN"));
    assertThat(Files.isSameFile(file, sameFile), is(true));
  }

  @Test
  void aSymbolicLinkAndThePermissionsStay() throws IOException {
    assumeTrue(file.getFileSystem().supportedFileAttributeViews().contains("posix"));
    Path target = Files.createFile(directory.resolve("target"));
    Files.setPosixFilePermissions(target, PosixFilePermissions.fromString("rw-rw----"));
    Files.createSymbolicLink(file, target);
    ReportFile.write(file, "{}");
    assertThat(Files.readString(target), is("{}"));
    assertThat(
        PosixFilePermissions.toString(Files.getPosixFilePermissions(target)), is("rw-rw----"));
  }

  @Test
  void inTheJsonFormatTheReportIsOneLineOfTheLog() throws IOException {
    server("reportFormat=json", "suicideTimeout=1s").request("/a\nb");
    signalAt(0);
    platform.runToTheEnd();
    List<String> json = log.stream().filter(line -> line.startsWith("WARNING {")).toList();
    assertThat(json, contains(not(containsString("\n"))));
    assertThat(
        JSON.readTree(json.get(0).substring("WARNING ".length())).at("/counts/cut").asInt(), is(1));
    assertThat(log, not(hasItem(containsString("straggler:"))));
  }

  private JsonNode read() throws IOException {
    assertThat(Files.size(file), is(lessThanOrEqualTo(4096L)));
    return JSON.readTree(file.toFile());
  }

  private List<Path> filesInDirectory() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.toList();
    }
  }

  /** A reason's wording is for people, and may change. */
  private static void assertHas(JsonNode sample, JsonNode actual) {
    assertThat(sample + " in " + actual, actual.getNodeType(), is(sample.getNodeType()));
    if (sample.isObject()) {
      sample
          .fieldNames()
          .forEachRemaining(
              name -> {
                if (name.equals("reason")) {
                  assertThat(actual.path(name).isTextual(), is(true));
                } else {
                  assertHas(sample.get(name), actual.path(name));
                }
              });
    } else if (sample.isArray()) {
      IntStream.range(0, sample.size()).forEach(i -> assertHas(sample.get(i), actual.path(i)));
    } else {
      assertThat(actual, is(sample));
    }
  }
}
