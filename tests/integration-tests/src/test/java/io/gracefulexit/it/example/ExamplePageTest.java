package io.gracefulexit.it.example;

import static io.gracefulexit.it.client.RawClient.fetch;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.example.Deployment.Container;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.hamcrest.Matcher;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("programs")
class ExamplePageTest {
  private static final String ITEM = "<b>tea</b> & cake";

  @TempDir Path base;
  private final int admin = Build.freePort();
  private Browser browser;

  @BeforeEach
  void openBrowser(@TempDir Path directory) throws Exception {
    browser = new Browser(directory);
  }

  @AfterEach
  void closeBrowser() {
    if (browser != null) {
      browser.close();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"JETTY_WITH_MODULE", "TOMCAT_WITH_LISTENER", "TOMCAT"})
  void thePageShowsEachRequestFinishDuringTheDrain(Container container) throws Exception {
    try (Deployment deployment = new Deployment(container, base, "shop")) {
      ServerProcess server = deployment.start("-DgracefulExit.adminPort=" + admin);
      browser.open(deployment.port(), "/shop/");
      awaitText("#phase", is("SERVING"));
      awaitText("#socket .state", is("Open"));

      browser.type("#seconds", "6");
      browser.type("#item", ITEM);
      browser.press("Start one of each");
      browser.press("Slow");
      awaitInFlight(6); // with the event stream
      server.signal("TERM");

      awaitText("#phase", is("DRAINING"));
      awaitText("#socket .note", startsWith("Closed with code 1001 (going away)"));
      awaitText(
          "#stream .note",
          allOf(startsWith("Ended between events"), endsWith("after the DRAINING event.")));
      awaitText("#tally", is("0 waiting, 5 finished, 0 failed."));
      assertThat(
          browser.texts("#requests .note"),
          contains(
              finished("Worked for 6000 ms."),
              finished("Saved order 1: " + ITEM),
              finished("Received 8388608 bytes."),
              finished("Waited for 6000 ms with no thread."),
              finished("Worked for 6000 ms.")));
      assertThat(server.output(), server.awaitExit(), is(0));
      awaitText("#phase", is("No answer"));
      assertThat(browser.text("#phase-note"), containsString("heard was DRAINING"));
    }
  }

  @Test
  void thePageShowsAStandbyAndItsEnd() throws Exception {
    try (Deployment deployment = new Deployment(Container.TOMCAT_WITH_LISTENER, base, "ROOT")) {
      deployment.start("-DgracefulExit.adminPort=" + admin, "-DgracefulExit.eventStreamGrace=1s");
      browser.open(deployment.port(), "/");
      awaitText("#socket .state", is("Open"));

      post("/standby");
      awaitText("#phase", is("STANDBY"));
      awaitText("#socket .note", startsWith("Closed with code 1001 (going away)"));
      awaitText("#stream .note", allOf(startsWith("Ended between"), endsWith("STANDBY event.")));
      assertThat(browser.text("#phase"), is("STANDBY"));
      browser.type("#seconds", "0");
      browser.press("Slow");
      awaitText("#tally", is("0 waiting, 1 finished, 0 failed."));

      post("/resume");
      awaitText("#phase", is("SERVING"));
      awaitText("#socket .state", is("Open"));
    }
  }

  private void post(String path) throws IOException {
    try (RawClient client = RawClient.connect(admin)) {
      assertThat(client.send(RawClient.head("POST", path)).read().summary(), startsWith("20"));
    }
  }

  @Test
  void afterAKillThePageClaimsNoDrainAndRecoversWithTheServer() throws Exception {
    try (Deployment deployment = new Deployment(Container.JETTY_WITH_MODULE, base, "ROOT")) {
      ServerProcess server = deployment.start("-DgracefulExit.adminPort=" + admin);
      browser.open(deployment.port(), "/");
      awaitText("#socket .state", is("Open"));
      browser.type("#seconds", "0");
      browser.type("#item", ITEM);
      browser.press("Order");
      awaitText("#orders", is("1: " + ITEM));

      browser.type("#seconds", "60");
      browser.press("Start one of each");
      browser.press("Start one of each");
      assertThat(browser.text("#tally"), containsString("Not started"));
      assertThat(browser.texts("#requests li"), hasSize(5));
      awaitInFlight(5);
      server.close();

      awaitText("#tally", is("0 waiting, 1 finished, 4 failed."));
      awaitText("#phase", is("No answer"));
      assertThat(browser.text("#phase-note"), containsString("heard was SERVING"));
      assertThat(browser.text("#socket .note"), startsWith("Broke off with code 1006"));
      assertThat(browser.text("#stream .note"), startsWith("Broke off"));
      String lastRead = browser.text("#orders-note");

      deployment.restartOnSamePort();
      awaitText("#phase", is("SERVING"));
      awaitText("#socket .state", is("Open"));
      awaitText("#orders-note", allOf(startsWith("The newest"), not(lastRead)));
      assertThat(browser.texts("#orders li"), contains("1: " + ITEM));
    }
  }

  private static Matcher<String> finished(String answer) {
    return allOf(startsWith(answer), endsWith("after the drain began)"));
  }

  private void awaitInFlight(int count) {
    await().until(() -> fetch(admin, "/status").text(), containsString("\"inFlight\":" + count));
  }

  private void awaitText(String selector, Matcher<String> expected) {
    await(selector).atMost(Duration.ofSeconds(30)).until(() -> browser.text(selector), expected);
  }
}
