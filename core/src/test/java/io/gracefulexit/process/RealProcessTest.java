package io.gracefulexit.process;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.process.worker.OddHost;
import io.gracefulexit.process.worker.Worker;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A {@link Worker} in a JVM of its own, with real signals. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "It has no signals to send")
class RealProcessTest {
  @TempDir Path directory;

  private final List<String> jvm =
      new ArrayList<>(
          List.of(
              "-cp", location(GracefulExit.class) + File.pathSeparator + location(Worker.class)));
  private final Map<String, String> environment = new HashMap<>();
  private final List<String> launcher = new ArrayList<>();
  private ServerProcess process;

  @AfterEach
  void endTheProcess() {
    process.close();
  }

  @Test
  void aSignalDrainsClosesCallsBackRunsTheHooksAndExitsWithZero() throws Exception {
    start().signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(
        out(),
        contains("started in null", "job done", "pool closed", "callback SIGTERM 0", "hook"));
    assertThat(
        log(),
        stringContainsInOrder(
            "SERVING; signals: SIGTERM, SIGINT", "EXITED (SIGTERM): clean", "resource pool"));
    assertThat(log(), not(containsString("Kubernetes")));
  }

  @Test
  void itRunsOnTheModulePathWithAnAdminPortAndAnotherSignal() throws Exception {
    jvm.clear();
    jvm.addAll(List.of("-p", location(GracefulExit.class), "--add-modules=io.gracefulexit"));
    jvm.addAll(List.of("--limit-modules=io.gracefulexit", "-cp", location(Worker.class)));
    option("adminPort=0").option("signals=usr2").start().signal("USR2");
    assertThat(exitCode(), is(0));
    assertThat(out(), hasItems("started in io.gracefulexit", "callback SIGUSR2 0"));
    assertThat(log(), containsString("admin port: http://"));
  }

  @Test
  void doubtfulOptionsStandAndGetAWarning() throws Exception {
    option("drainDelay=15").option("signals=TERM,USR2").start().signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(
        log(),
        stringContainsInOrder(
            "drainDelay=15 means 15 milliseconds. Write 15s", "has USR2, which the JVM sends"));
  }

  @Test
  void aSignalThatNohupIgnoresIsNotLoggedAsHandled() throws Exception {
    launcher.add("nohup");
    option("signals=TERM,HUP").start().signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(log(), stringContainsInOrder("SIGHUP is ignored", "nohup", "signals: SIGTERM;"));
  }

  @ParameterizedTest
  @CsvSource({"java.base, java.management", "java.management, jdk.httpserver"})
  void aModuleThatTheRuntimeLacksIsNamed(String present, String missing) throws Exception {
    jvm.add("--limit-modules=" + present);
    option("adminPort=0").launch();
    assertThat(exitCode(), is(1));
    assertThat(process.output(), containsString("needs the JDK's module " + missing));
  }

  @Test
  void aHoldPastTheDeadlineGivesOneAndIsNamed() throws Exception {
    environment.put("GRACEFUL_EXIT_SUICIDE_TIMEOUT", "200ms");
    start("job hangs").signal("TERM");
    assertThat(exitCode(), is(1));
    assertThat(log(), stringContainsInOrder("timed out, exit code 1", "hold job", "not finished"));
    assertThat(out(), hasItems("pool closed", "hook"));
  }

  @ParameterizedTest
  @CsvSource({"logger, 0", "listener, 1", "callback, 1", "resource, 1", "hook, 1"})
  void theProcessGoesThoughSomethingHangs(String what, int code) throws Exception {
    option("suicideTimeout=1s").option(code == 0 ? "cleanupTimeout=10s" : "cleanupTimeout=500ms");
    start(what + " hangs").signal("TERM");
    assertThat(exitCode(), is(code));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHookThatHangsIsNamedWithItsStackAndTheLastWordIsOne(boolean bySystemExit) throws Exception {
    option("cleanupTimeout=2s").start("hook hangs", bySystemExit ? "main exits" : "main waits");
    if (!bySystemExit) {
      signal("TERM");
    }
    assertThat(exitCode(), is(1));
    assertThat(
        log(),
        stringContainsInOrder(
            "\"the application's hook\" (" + Worker.class.getName() + ")", "Worker.hang"));
    assertThat(log().strip(), endsWith("exit code 1"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"new", "prepared"})
  void aHookThatJoinsAHelperWhichThrowsGoesOnAtOnce(String kind) throws Exception {
    option("cleanupTimeout=100s").start("hook joins a " + kind + " helper").signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(out(), hasItems("earlier handler helper broke", "flushed"));
    assertThat(log(), not(containsString("exit code 1")));
  }

  @Test
  void aHookThatThrowsWaitsForADaemonHookAndNotForAThreadThatAHookLeft() throws Exception {
    option("cleanupTimeout=100s").start("hook throws", "slow daemon hook", "hook leaves a thread");
    signal("TERM");
    assertThat(exitCode(), is(1));
    assertThat(out(), hasItem("flushed"));
    assertThat(log().strip(), endsWith("hook broke; exit code 1"));
  }

  @Test
  void aJmxListenerThatHangsHoldsUpNoStartNoStopAndNoDrain() throws Exception {
    start("JMX listener hangs").signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(out(), hasItems("job done", "pool closed"));
  }

  @Test
  void theProcessGoesThoughTheRostersLockNeverComesFree() throws Exception {
    option("suicideTimeout=200ms").option("cleanupTimeout=1s").start("lock is never free");
    signal("TERM");
    assertThat(exitCode(), is(1));
  }

  @ParameterizedTest
  @ValueSource(strings = {"registerMBean", "invoke"})
  void itDrainsByItselfWhereTheMBeanServerRefuses(String method) throws Exception {
    jvm.add("-Djavax.management.builder.initial=" + OddHost.Guarded.class.getName());
    jvm.add("-Drefused=" + method);
    start().signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(out(), hasItems("job done", "pool closed"));
    assertThat(log(), stringContainsInOrder("drains by itself", "Access denied"));
  }

  @Test
  void aSignalThatComesAsTheLeaderLeavesDrainsItsSuccessor() throws Exception {
    jvm.add("-Djavax.management.builder.initial=" + OddHost.Guarded.class.getName());
    launch("leader leaves in a signal");
    assertThat(exitCode(), is(0));
    assertThat(out(), hasItems("job done", "pool closed", "callback SIGTERM 0"));
  }

  @Test
  void afterTwoLeadersTheSignalIsTheJvmsAgain() throws Exception {
    start("leader leaves", "main closes").signal("TERM");
    assertThat(exitCode(), is(143));
  }

  @Test
  void anOlderThreadThatAHookMakesThrowIsNotTakenForAHook() throws Exception {
    start("hook interrupts").signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(out(), hasItem("earlier handler older thread broke"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"hook", "callback"})
  void whatThrowsGivesOneAndIsLogged(String what) throws Exception {
    start(what + " throws").signal("TERM");
    assertThat(exitCode(), is(1));
    assertThat(out() + log(), containsString(what + " broke"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"callback", "listener"})
  void systemExitInsideTheDrainWaitsForNoTimeout(String what) throws Exception {
    option("cleanupTimeout=100s").start(what + " exits").signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(out(), hasItems("pool closed", "callback SIGTERM 0", "hook"));
  }

  @Test
  void systemExitDrainsAndKeepsItsCode() throws Exception {
    start("main exits");
    assertThat(exitCode(), is(4));
    assertThat(out(), hasItems("job done", "pool closed", "callback System.exit() 0"));
    assertThat(log(), containsString("EXITED (System.exit()): clean"));
  }

  @Test
  void anExitWithZeroThatOvertakesThatOfAnUncleanDrainStillGivesOne() throws Exception {
    start("main exits first", "resource throws");
    assertThat(exitCode(), is(1));
  }

  @Test
  void theEndOfMainDrainsAndAnAdminPortDoesNotKeepTheJvmAlive() throws Exception {
    option("adminPort=0").start("main returns", "resource throws");
    assertThat(exitCode(), is(1));
    assertThat(out(), hasItem("callback JVM shutdown 1"));
  }

  @Test
  void underXrsItFallsBackToTheHookAndSaysSo() throws Exception {
    jvm.add("-Xrs");
    start("main exits");
    assertThat(exitCode(), is(4));
    assertThat(log(), stringContainsInOrder("Can't handle SIGTERM", "shutdown hook"));
    assertThat(out(), hasItem("pool closed"));
  }

  @Test
  void anUncaughtExceptionDrainsWithOneAndTheEarlierHandlerStillRuns() throws Exception {
    option("captureExceptions=true").start("main throws");
    assertThat(exitCode(), is(1));
    assertThat(
        out(),
        hasItems(
            "earlier handler main broke",
            "callback uncaught java.lang.IllegalStateException in main 1"));
  }

  @Test
  void aSecondSignalExitsAtOnceWithNoCleanup() throws Exception {
    start("job hangs").signal("TERM");
    Awaitility.await().until(this::log, containsString("DRAINING"));
    Thread.sleep(1100);
    signal("TERM");
    assertThat(exitCode(), is(1));
    assertThat(out(), contains("started in null"));
  }

  @Test
  void afterCloseTheSignalIsTheJvmsAgainAndNoHookOfOursRuns() throws Exception {
    start("main closes").signal("TERM");
    assertThat(exitCode(), is(143));
    assertThat(out(), hasItems("callback GracefulExit.close() 0", "hook"));
    assertThat(log(), not(containsString("JVM shutdown")));
  }

  @Test
  void underKubernetesALineGivesTheGracePeriod() throws Exception {
    environment.put("KUBERNETES_SERVICE_HOST", "127.0.0.1");
    environment.put("GRACEFUL_EXIT_REPORT_FILE", "none");
    start().signal("TERM");
    assertThat(exitCode(), is(0));
    assertThat(log(), stringContainsInOrder("terminationGracePeriodSeconds", "at least 141:"));
  }

  private RealProcessTest option(String setting) {
    jvm.add("-DgracefulExit." + setting);
    return this;
  }

  private RealProcessTest start(String... traits) throws IOException {
    launch(traits);
    process.awaitOutput("started in");
    return this;
  }

  private void launch(String... traits) throws IOException {
    List<String> command = new ArrayList<>(launcher);
    command.add(Build.JAVA);
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    command.addAll(jvm);
    command.add(Worker.class.getName());
    command.addAll(List.of(traits));
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().remove("KUBERNETES_SERVICE_HOST");
    builder.environment().putAll(environment);
    process = ServerProcess.start(builder, directory.resolve("out"), directory.resolve("log"));
  }

  private void signal(String name) throws Exception {
    process.signal(name);
  }

  /** The wait is far below the default deadline, so it tells a prompt exit from a timeout. */
  private int exitCode() throws Exception {
    return process.awaitExit(Duration.ofSeconds(8));
  }

  private List<String> out() throws IOException {
    return process.output().lines().toList();
  }

  private String log() throws IOException {
    return process.errors();
  }

  private static String location(Class<?> type) {
    return Path.of(URI.create(type.getProtectionDomain().getCodeSource().getLocation().toString()))
        .toString();
  }
}
