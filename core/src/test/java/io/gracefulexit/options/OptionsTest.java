package io.gracefulexit.options;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.instanceOf;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.nullValue;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.Rejection;
import io.gracefulexit.RejectionHandler;
import io.gracefulexit.RejectionHandler.Request;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OptionsTest {
  private final Map<String, Object> host = new HashMap<>();
  private final Map<String, String> environment = new HashMap<>();
  private final Properties system = new Properties();

  @ParameterizedTest
  @CsvSource({
    "2500, 2500", "2500ms, 2500", "25s, 25000", "2.5s, 2500", "2m, 120000", "2m10s, 130000",
    "PT25S, 25000", "pt25s, 25000", "' 2M10S ', 130000", "2500MS, 2500", "0, 0", "1h, 3600000",
    "1m 5s 20ms, 65020", "'', 130000", "'  ', 130000"
  })
  void aDurationMayBeSpelled(String text, long millis) {
    assertThat(with("suicideTimeout", text).get(Option.SUICIDE_TIMEOUT).toMillis(), is(millis));
  }

  @ParameterizedTest
  @CsvSource({"true, true", "' TRUE ', true", "False, false", "'', false"})
  void aFlagMayBeSpelled(String text, boolean value) {
    assertThat(with("force", text).get(Option.FORCE), is(value));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "SIGTERM | [TERM]",
        "term | [TERM]",
        "' sigHup , usr2,HUP ' | [HUP, USR2]",
        "None | []",
        "'' | [TERM, INT]"
      })
  void signalsMayBeSpelled(String text, String names) {
    assertThat(with("signals", text).get(Option.SIGNALS).toString(), is(names));
  }

  @Test
  void theReportGoesToTheTerminationLogOnKubernetesIfThatExists(@TempDir Path directory)
      throws IOException {
    Path log = directory.resolve("termination-log");
    Map<String, String> pod = Map.of("KUBERNETES_SERVICE_HOST", "127.0.0.1");
    Options unset = with("reportFile", "");
    assertThat(reportFile(unset, pod, log), is(Optional.empty()));
    Files.createFile(log);
    assertThat(reportFile(unset, pod, log), is(Optional.of(log)));
    assertThat(reportFile(unset, Map.of(), log), is(Optional.empty()));
    assertThat(reportFile(with("reportFile", "none"), pod, log), is(Optional.empty()));
    assertThat(
        reportFile(with("reportFile", "drain.json"), pod, log),
        is(Optional.of(Path.of("drain.json").toAbsolutePath())));
  }

  private static Optional<Path> reportFile(
      Options options, Map<String, String> variables, Path log) {
    return options.withTerminationLog(variables, log.toString()).get(Option.REPORT_FILE);
  }

  @Test
  void theDefaultsAreThoseOfTheDesign() {
    Options options = read();
    assertThat(
        Option.ALL.stream()
            .filter(option -> option != Option.REJECTION_MESSAGE)
            .filter(option -> !options.get(option).equals(Optional.empty()))
            .map(option -> option.name() + "=" + options.get(option))
            .collect(Collectors.joining(" ")),
        is(
            "performLastRequest=true errorDuringExit=true rejectionStatus=503 retryAfter=PT1S"
                + " suicideTimeout=PT2M10S force=false exitProcess=true exitDelay=PT0.01S log=true"
                + " reportFormat=text"
                + " lastRequestWindow=PT1S cleanupTimeout=PT10S backgroundGrace=PT10S ignoreThreads=[] disconnectWebSockets=true"
                + " webSocketCloseCode=1001 endEventStreams=true eventStreamGrace=PT5S"
                + " subscriptionPaths=[] closeSpread=PT0S"
                + " signals=[TERM, INT] exitOnDouble=true captureExceptions=false drainDelay=PT0S"
                + " exemptConnectors=[]"));
  }

  @Test
  void aPropertyOverridesAVariableWhichOverridesTheHost() {
    assertThat(with("suicideTimeout", "1s").get(Option.SUICIDE_TIMEOUT).toSeconds(), is(1L));
    environment.put("GRACEFUL_EXIT_SUICIDE_TIMEOUT", "2s");
    assertThat(read().get(Option.SUICIDE_TIMEOUT).toSeconds(), is(2L));
    system.setProperty("gracefulExit.suicideTimeout", "3s");
    assertThat(read().get(Option.SUICIDE_TIMEOUT).toSeconds(), is(3L));
  }

  @Test
  void anEmptyValueOverridesNothing() {
    environment.put("GRACEFUL_EXIT_SUICIDE_TIMEOUT", "");
    system.setProperty("gracefulExit.suicideTimeout", " ");
    assertThat(with("suicideTimeout", "1s").get(Option.SUICIDE_TIMEOUT).toSeconds(), is(1L));
  }

  @Test
  void noneTurnsOffWhatTheHostSet() {
    environment.put("GRACEFUL_EXIT_ADMIN_PORT", "none");
    assertThat(with("adminPort", "9000").get(Option.ADMIN_PORT), is(Optional.empty()));
  }

  @Test
  void aVariableHasAnUnderscoreBeforeEachWord() {
    environment.put("GRACEFUL_EXIT_WEB_SOCKET_CLOSE_CODE", "1012");
    assertThat(read().get(Option.WEB_SOCKET_CLOSE_CODE), is(1012));
  }

  @ParameterizedTest
  @CsvSource({
    "suicideTimeout, soon, 2m10s",
    "suicideTimeout, -1, 2m10s",
    "suicideTimeout, 2.5, 2m10s",
    "suicideTimeout, 10s2m, 2m10s",
    "suicideTimeout, PT-1S, 2m10s",
    "suicideTimeout, 9000h, at most a year",
    "suicideTimeout, 99999999999999999999, at most a year",
    "cleanupTimeout, 0, above 0",
    "force, yes, true or false",
    "rejectionStatus, 200, 400 to 599",
    "rejectionStatus, 600, 400 to 599",
    "adminPort, 99999999999, 0 to 65535",
    "webSocketCloseCode, 1006, 1007 to 1014",
    "signals, KILL, 'TERM,INT'",
    "signals, 'TERM,none', 'TERM,INT'",
    "readinessPath, ready, such as /ready",
    "readinessPath, /ready?x, such as /ready",
    "rejectionRedirect, https://standby.test/path, no path",
    "rejectionRedirect, https://user@standby.test, an origin",
    "rejectionRedirect, ftp://standby.test, an origin",
    "rejectionHandler, no.such.Handler, io.gracefulexit.RejectionHandler",
    "rejectionHandler, java.lang.String, io.gracefulexit.RejectionHandler",
    "callback, print, the builder"
  })
  void aBadValueIsRefusedWithTheOptionTheValueAndWhatIsAccepted(
      String name, String value, String accepted) {
    host.put(name, value);
    assertThat(
        refusal(),
        stringContainsInOrder("\"" + value + "\"", "jetty.gracefulExit." + name, accepted));
  }

  @Test
  void aBadVariableIsNamedAsItWasWrittenAndItsValueStaysOnOneLine() {
    environment.put("GRACEFUL_EXIT_EXIT_PROCESS", "a\nb");
    assertThat(
        refusal(),
        is(
            "graceful-exit: bad value \"a\\u000ab\" for GRACEFUL_EXIT_EXIT_PROCESS (exitProcess)."
                + " Expected true or false."));
  }

  @ParameterizedTest
  @CsvSource({
    "suicideTimout, suicideTimeout",
    "drain-delay, drainDelay",
    "FORCE, force",
    "socketio, disconnectWebSockets",
    "getRejectionError, rejectionHandler"
  })
  void anUnknownNameIsRefusedWithTheNearest(String name, String nearest) {
    host.put(name, "1");
    assertThat(
        refusal(),
        is(
            "graceful-exit: unknown option jetty.gracefulExit.%s. Did you mean jetty.gracefulExit.%s?"
                .formatted(name, nearest)));
  }

  @Test
  void anUnknownVariableOrPropertyIsRefusedInItsOwnSpelling() {
    system.setProperty("gracefulExit.draindelay", "1s");
    assertThat(refusal(), endsWith("Did you mean gracefulExit.drainDelay?"));
    environment.put("GRACEFUL_EXIT_DRAINDELAY", "1s");
    assertThat(refusal(), endsWith("Did you mean GRACEFUL_EXIT_DRAIN_DELAY?"));
  }

  @ParameterizedTest
  @CsvSource({
    "drainDelay, 5s, suicideTimeout, 5s, drainDelay=5s must be below suicideTimeout=5s",
    "closeSpread, 9s, suicideTimeout, 5s, closeSpread=9s must be below suicideTimeout=5s",
    "rejectionRedirect, http://a.test, errorDuringExit, false, needs errorDuringExit=true"
  })
  void aContradictionIsRefused(String one, String value, String other, String its, String words) {
    host.put(one, value);
    system.setProperty("gracefulExit." + other, its);
    assertThat(refusal(), containsString(words));
  }

  @Test
  void anyDelayFitsWhenThereIsNoDeadline() {
    host.put("suicideTimeout", "0");
    assertThat(with("drainDelay", "10m").get(Option.DRAIN_DELAY).toMinutes(), is(10L));
  }

  @ParameterizedTest
  @ValueSource(strings = {"GRACEFUL_EXIT_ADMIN_TOKEN", "GRACEFUL_EXIT_ADMIN_TOKN"})
  void theTokenIsNeverShown(String variable) {
    environment.put(variable, "hunter2 and a space");
    Exception refusal = assertThrows(IllegalArgumentException.class, this::read);
    assertThat(
        refusal.getMessage(), allOf(containsString(variable), not(containsString("hunter2"))));
    assertThat(refusal.getCause(), is(nullValue()));
  }

  @Test
  void theVariablesOfAKubernetesServiceAreNotOptions() {
    for (String service : List.of("GRACEFUL_EXIT", "GRACEFUL_EXIT_ADMIN", "GRACEFUL_EXIT_DEMO")) {
      environment.put(service + "_SERVICE_HOST", "192.0.2.1");
      environment.put(service + "_SERVICE_PORT", "80");
      environment.put(service + "_SERVICE_PORT_HTTP", "80");
      environment.put(service + "_PORT", "tcp://192.0.2.1:80");
      environment.put(service + "_PORT_80_TCP", "tcp://192.0.2.1:80");
      environment.put(service + "_PORT_80_TCP_PROTO", "tcp");
      environment.put(service + "_PORT_80_TCP_PORT", "80");
      environment.put(service + "_PORT_80_TCP_ADDR", "192.0.2.1");
    }
    assertThat(read().get(Option.ADMIN_PORT), is(Optional.empty()));
  }

  @Test
  void aHandlerMayBeNamedByItsClass() {
    assertThat(
        with("rejectionHandler", Teapot.class.getName()).get(Option.REJECTION_HANDLER).get(),
        is(instanceOf(Teapot.class)));
  }

  @Test
  void theBuilderHasAMethodForEveryOption() {
    assertThat(
        Arrays.stream(GracefulExitBuilder.class.getMethods()).map(m -> m.getName()).toList(),
        hasItems(Option.ALL.stream().map(Option::name).toArray(String[]::new)));
  }

  @Test
  void theBuildersValuesGetTheSameChecks() {
    GracefulExitBuilder builder = GracefulExit.builder().exitDelay(Duration.ofSeconds(-1));
    assertThat(
        assertThrows(IllegalArgumentException.class, builder::build).getMessage(),
        containsString("\"PT-1S\" for exitDelay"));
  }

  @ParameterizedTest
  @CsvSource({"0, 0ms", "999, 999ms", "1000, 1s", "1949, 1.9s", "1950, 2s", "130000, 130s"})
  void aDurationIsWrittenShortly(long millis, String text) {
    assertThat(Durations.format(Duration.ofMillis(millis)), is(text));
  }

  private Options with(String name, String value) {
    host.put(name, value);
    return read();
  }

  private Options read() {
    return Options.read("jetty.gracefulExit.", host, environment, system);
  }

  private String refusal() {
    return assertThrows(IllegalArgumentException.class, this::read).getMessage();
  }

  public static final class Teapot implements RejectionHandler {
    @Override
    public Rejection reject(Request request) {
      return new Rejection(418, Map.of(), "");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"\"25s\"", "'25s'", " \" 25s \" "})
  void aValueMayKeepItsQuotes(String text) {
    environment.put("GRACEFUL_EXIT_SUICIDE_TIMEOUT", text);
    Options options = with("rejectionMessage", "\"Later\"");
    assertThat(options.get(Option.SUICIDE_TIMEOUT), is(Duration.ofSeconds(25)));
    assertThat(options.get(Option.REJECTION_MESSAGE), is("\"Later\""));
  }

  @ParameterizedTest
  @ValueSource(strings = {"15ms", "15s", "0", "1500"})
  void aDurationThatIsClearGetsNoWarning(String text) {
    assertThat(with("drainDelay", text).warnings(), is(empty()));
  }
}
