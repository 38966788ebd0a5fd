package io.gracefulexit.admin;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.emptyString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.sun.management.UnixOperatingSystemMXBean;
import io.gracefulexit.GracefulExit;
import io.gracefulexit.GracefulExitBuilder;
import io.gracefulexit.GracefulExitMXBean;
import io.gracefulexit.Hold;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.process.Traces;
import io.gracefulexit.testkit.LineLogger;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.management.JMX;
import javax.management.ObjectName;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The admin port of a real instance, over raw loopback sockets. */
class AdminPortTest {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final String TOKEN = "Authorization: Bearer s3cret";

  private final Traces traces = new Traces();
  private final List<String> log = new CopyOnWriteArrayList<>();
  private final List<Socket> sockets = new ArrayList<>();
  private GracefulExit exit;
  private Hold hold;
  private int port;

  @AfterEach
  void nothingIsLeft() throws Exception {
    if (exit != null) {
      hold.close();
      exit.close();
    }
    try {
      traces.assertNone();
    } finally {
      for (Socket socket : sockets) {
        socket.close();
      }
    }
  }

  @Test
  void itIsOffByDefault() {
    try (GracefulExit plain = builder().build().start()) {
      Awaitility.await().until(() -> !log.isEmpty());
      assertThat(log.get(0), endsWith("SERVING; signals: none; deadline: 130s"));
      assertThat(plain.phase(), is(Phase.SERVING));
    }
  }

  @Test
  void itListensOnLoopbackAloneAndIsFreeAfterClose() throws IOException {
    start(builder());
    assertThat(log.get(0), containsString("http://" + LOOPBACK.getHostAddress() + ":"));
    hold.close();
    exit.close();
    assertThrows(ConnectException.class, this::connect);
  }

  @Test
  void readyPassesUntilTheTrigger() throws IOException {
    start(builder());
    assertThat(ask("GET /ready"), allOf(hasStatus(200), endsWith("\r\n\r\nready\n")));
    assertThat(ask("HEAD /ready"), allOf(hasStatus(200), endsWith("\r\n\r\n")));
    drain();
    assertThat(ask("GET /ready"), hasStatus(503));
  }

  @Test
  void theStatusIsJsonWithThePhaseTheTimeLeftAndWhatIsAwaited() throws IOException {
    start(builder());
    assertThat(
        ask("GET /status").replace('"', '\''),
        stringContainsInOrder(
            "application/json",
            "{'phase':'SERVING','ready':true,'trigger':null,'timeLeft':null,'inFlight':0,"
                + "'counts':{'finished':0,'last':0,'rejected':0,'cut':0},'oldest':[],"));
    drain();
    assertThat(
        ask("GET /status").replace('"', '\''),
        matchesPattern("(?s).*'phase':'DRAINING'.*'timeLeft':1[0-9]{5},.*'name':'hold job'.*"));
  }

  @Test
  void shutdownAnswers202AndMayBeRepeated() throws Exception {
    start(builder());
    assertThat(ask("POST /shutdown"), hasStatus(202));
    assertThat(ask("POST /shutdown?wait=false"), hasStatus(202));
    hold.close();
    Report report = exit.drain().get(10, TimeUnit.SECONDS);
    assertThat(report.trigger(), is("POST /shutdown"));
    assertThat(report.outcome(), is(Outcome.CLEAN));
  }

  @Test
  void shutdownIsAnsweredThoughTheDrainEndsAtOnce() throws IOException {
    start(builder());
    hold.close();
    assertThat(ask("POST /shutdown"), hasStatus(202));
  }

  @Test
  void callersThatWaitGetTheReportAndTooManyAreTurnedAway() throws IOException {
    start(builder());
    List<Socket> waiting = new ArrayList<>();
    for (int n = 1; n <= 16; n++) {
      waiting.add(send(head("POST /shutdown?wait=true")));
      Awaitility.await()
          .pollInterval(Duration.ofMillis(1))
          .until(this::waitingCallers, is((long) n));
    }
    assertThat(ask("POST /shutdown?wait=true"), hasStatus(503));
    hold.close();
    for (Socket caller : waiting) {
      assertThat(answer(caller), allOf(hasStatus(200), containsString("\"CLEAN\",\"exitCode\":0")));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "GET /shutdown, Accept: */*, 405, Allow: POST",
    "POST /status, Accept: */*, 405, Allow: GET",
    "POST /shutdown/now, Accept: */*, 404, /shutdown",
    "GET /, Accept: */*, 404, /ready",
    "POST /shutdown?wait=1, Accept: */*, 400, wait=true",
    "POST /shutdown, Origin: http://localhost, 403, web pages",
    "POST /shutdown, origin: null, 403, web pages",
    "POST /shutdown, Host: other.test, 403, Host",
    "POST /shutdown, Host: localhost.other.test, 403, Host",
    "GET /ready, Host: 127.0.0.1.other.test:80, 403, Host",
    "GET /standby, Accept: */*, 405, Allow: POST",
    "GET /resume, Accept: */*, 405, Allow: POST",
    "POST /metrics, Accept: */*, 405, Allow: GET",
    "POST /standby?wait=1, Accept: */*, 400, wait=true",
    "POST /resume?wait=true, Accept: */*, 400, no parameters",
    "POST /standby, Origin: http://localhost, 403, web pages",
    "POST /resume, Origin: http://localhost, 403, web pages",
    "POST /standby, Host: other.test, 403, Host",
    "POST /resume, Host: other.test, 403, Host"
  })
  void aWrongRequestIsRefusedAndStartsNothing(String line, String header, int status, String why)
      throws IOException {
    start(builder());
    assertThat(ask(line, header), allOf(hasStatus(status), containsString(why)));
    assertThat(ask("GET /status"), stringContainsInOrder("\"trigger\":null", "\"standby\":false"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"LOCALHOST", "localhost:9", "127.0.0.1:9", "[::1]:9"})
  void eachNameOfLoopbackIsAccepted(String host) throws IOException {
    start(builder());
    assertThat(ask("GET /ready", "Host: " + host), hasStatus(200));
  }

  @Test
  void allButReadyNeedTheTokenWhichIsNeverLogged() throws IOException {
    start(builder().adminToken("s3cret"));
    assertThat(ask("GET /ready"), hasStatus(200));
    assertThat(ask("GET /status"), allOf(hasStatus(401), containsString(": Bearer")));
    for (String line : List.of("GET /metrics", "POST /standby", "POST /resume")) {
      assertThat(ask(line), hasStatus(401));
    }
    for (String wrong : List.of("Bearer s3cre", "Bearer s3crets", "Bearer", "Basic s3cret")) {
      assertThat(ask("POST /shutdown", "Authorization: " + wrong), hasStatus(401));
    }
    assertThat(ask("GET /status", TOKEN), containsString("\"trigger\":null"));
    assertThat(ask("POST /shutdown", "authorization: bearer s3cret"), hasStatus(202));
    hold.close();
    exit.close();
    assertThat(log, everyItem(not(containsString("s3cre"))));
  }

  @Test
  void oversizedRequestsAreRefusedWithTheLimit() throws IOException {
    start(builder());
    assertThat(
        ask("POST /shutdown", "X-Big: " + "a".repeat(8192)),
        allOf(hasStatus(431), containsString("8192 bytes")));
    assertThat(
        answer(send(head("POST /shutdown", "Content-Length: 1025") + "a".repeat(1025))),
        allOf(hasStatus(413), containsString("1024 bytes")));
    assertThat(ask("GET /status"), containsString("\"trigger\":null"));
  }

  @Test
  void slowRequestsAreCutOffButACallerThatWaitsIsNot() throws IOException {
    start(builder());
    Socket waiting = send(head("POST /shutdown?wait=true"));
    Awaitility.await().until(this::waitingCallers, is(1L));
    Socket slowHead = send("GET /ready HTTP/1.1\r\nHo");
    Socket slowBody = send(head("POST /shutdown", "Content-Length: 10") + "a");
    assertThat(answer(slowHead), is(emptyString()));
    assertThat(answer(slowBody), is(emptyString()));
    hold.close();
    assertThat(answer(waiting), hasStatus(200));
  }

  @Test
  void slowCallersNeitherLockAProbeOutNorDelayTheDrain() throws Exception {
    start(builder());
    for (int n = 0; n < 24; n++) {
      send("GET /ready HTTP/1.1\r\nHo");
    }
    connect();
    assertThat(ask("GET /ready"), hasStatus(200));
    hold.close();
    assertThat(exit.drain().get(3, TimeUnit.SECONDS).outcome(), is(Outcome.CLEAN));
  }

  @Test
  void aPortInUseStopsTheStartAndLeaksNothing() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, LOOPBACK)) {
      GracefulExit refused = builder().adminPort(taken.getLocalPort()).build();
      assertThat(
          assertThrows(IllegalStateException.class, refused::start).getMessage(),
          stringContainsInOrder("can't listen on adminPort=" + taken.getLocalPort(), "in use"));
      if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix) {
        long before = unix.getOpenFileDescriptorCount();
        for (int n = 0; n < 20; n++) {
          assertThrows(IllegalStateException.class, refused::start);
        }
        assertThat(unix.getOpenFileDescriptorCount() - before, is(lessThan(20L)));
      }
    }
  }

  @Test
  void theMxBeanShowsTheSameStatusAndDrains() throws Exception {
    start(builder());
    GracefulExitMXBean bean =
        JMX.newMXBeanProxy(
            ManagementFactory.getPlatformMBeanServer(),
            new ObjectName("io.gracefulexit:type=GracefulExit"),
            GracefulExitMXBean.class);
    assertThat(
        List.of(bean.getPhase(), bean.isReady(), bean.getInFlight(), bean.getTimeLeftMillis()),
        is(List.of("SERVING", true, 0L, -1L)));
    bean.standby();
    assertThat(List.of(bean.isStandby(), bean.isReady()), is(List.of(true, false)));
    bean.resume();
    assertThat(List.of(bean.isStandby(), bean.isReady()), is(List.of(false, true)));
    bean.drain();
    Awaitility.await().until(bean::getPhase, is("DRAINING"));
    assertThat(bean.isReady(), is(false));
    assertThat(bean.getTimeLeftMillis(), is(greaterThan(100_000L)));
    assertThat(bean.getStatus(), stringContainsInOrder("\"trigger\":\"JMX\"", "hold job"));
    assertThrows(IllegalStateException.class, bean::resume);
  }

  private GracefulExitBuilder builder() {
    return GracefulExit.builder().exitProcess(false).signals().logger(new LineLogger(log::add));
  }

  private void start(GracefulExitBuilder builder) {
    exit = builder.adminPort(0).build().start();
    hold = exit.hold("job");
    Awaitility.await().pollInterval(Duration.ofMillis(1)).until(() -> !log.isEmpty());
    port = Integer.parseInt(log.get(0).replaceAll(".*:", ""));
  }

  private void drain() {
    exit.drain();
    Awaitility.await().until(exit::phase, is(Phase.DRAINING));
  }

  private long waitingCallers() {
    return Thread.getAllStackTraces().values().stream()
        .map(Arrays::toString)
        .filter(stack -> stack.contains("AdminPort.shutdown") && stack.contains("Future.join"))
        .count();
  }

  private String ask(String line, String... headers) throws IOException {
    return answer(send(head(line, headers)));
  }

  private static String head(String line, String... headers) {
    String rest = Stream.of(headers).map(header -> header + "\r\n").collect(Collectors.joining());
    return line
        + " HTTP/1.1\r\n"
        + (rest.startsWith("Host") ? "" : "Host: localhost\r\n")
        + rest
        + "\r\n";
  }

  private Socket send(String bytes) throws IOException {
    Socket socket = connect();
    socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
    return socket;
  }

  private Socket connect() throws IOException {
    Socket socket = new Socket(LOOPBACK, port);
    sockets.add(socket);
    socket.setSoTimeout(15_000);
    return socket;
  }

  private static String answer(Socket socket) throws IOException {
    return new String(socket.getInputStream().readAllBytes(), ISO_8859_1);
  }

  private static org.hamcrest.Matcher<String> hasStatus(int status) {
    return startsWith("HTTP/1.1 " + status);
  }
}
