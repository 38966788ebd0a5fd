package io.gracefulexit.it.example;

import static io.gracefulexit.it.client.RawClient.fetch;
import static io.gracefulexit.it.client.RawClient.head;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.greaterThanOrEqualTo;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.example.Deployment.Container;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Two copies of the WAR in one server. Bare Jetty scans no annotation and has no WebSockets. */
@ParameterizedClass
@EnumSource(names = {"BARE_JETTY", "TOMCAT"})
class ExampleRoutesTest {
  private static final int MOST_BYTES = 16 * 1024 * 1024;
  private static final String BAD_MS =
      "400 ms must be a whole number of milliseconds from 0 to 60000.";

  @TempDir static Path bases;
  private static Path base;
  private static Deployment deployment;
  private static int port;

  @Parameter Container container;

  @BeforeParameterizedClassInvocation
  static void start(Container container) throws Exception {
    base = Files.createDirectory(bases.resolve(container.name()));
    deployment = new Deployment(container, base, "ROOT", "shop");
    deployment.start();
    port = deployment.port();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    deployment.close();
  }

  @Test
  void thePageAndItsFilesAreServedAtAnyContextPath() throws Exception {
    for (String context : List.of("/", "/shop/")) {
      assertThat(fetch(port, context).text(), containsString("<h1>graceful-exit</h1>"));
      assertThat(
          fetch(port, context + "page.js").header("Content-Type"), containsString("javascript"));
      assertThat(fetch(port, context + "style.css").header("Content-Type"), startsWith("text/css"));
    }
  }

  @Test
  void eachRouteTakesAtLeastAsLongAsAsked() throws Exception {
    assertTakes300Millis(head("GET", "/slow?ms=300"), "200 Worked for 300 ms.");
    assertTakes300Millis(
        head("GET", "/shop/async?ms=300"), "200 Waited for 300 ms with no thread.");
    assertTakes300Millis(Forms.request("/upload?ms=300", ""), "200 Received 0 bytes.");
    assertTakes300Millis(Forms.request("/orders?ms=300", "item=tea"), "201 Saved order");
  }

  @Test
  void aBadTimeGets400AndTheRange() throws Exception {
    for (String ms : List.of("", "abc", "-1", "1.5", "60001", "99999999999", "%D9%A3", "%3Cb%3E")) {
      assertThat(ms, fetch(port, "/slow?ms=" + ms).summary(), startsWith(BAD_MS));
      assertThat(ms, fetch(port, "/async?ms=" + ms).summary(), startsWith(BAD_MS));
      assertThat(ms, Forms.post(port, "/upload?ms=" + ms, "").summary(), startsWith(BAD_MS));
      assertThat(ms, Forms.post(port, "/orders?ms=" + ms, "item=a").summary(), startsWith(BAD_MS));
    }
    assertThat(fetch(port, "/slow").summary(), startsWith(BAD_MS));
  }

  @Test
  void anUploadOfTheLargestSizeIsCountedEvenIfItClaimsToBeAForm() throws Exception {
    assertThat(
        Forms.post(port, "/upload", "x".repeat(MOST_BYTES)).summary(),
        is("200 Received 16777216 bytes."));
  }

  @Test
  void aLargerUploadGets413WithOrWithoutALength() throws Exception {
    String refusal = "413 An upload may have at most 16777216 bytes.";
    try (RawClient declared = RawClient.connect(port);
        RawClient chunked = RawClient.connect(port)) {
      declared.send(
          head("POST", "/upload", "Expect: 100-continue", "Content-Length: " + (MOST_BYTES + 1)));
      RawResponse first = declared.read();
      // Tomcat sends its 100 before the servlet runs.
      assertThat((first.status() == 100 ? declared.read() : first).summary(), startsWith(refusal));

      chunked.send(
          head("POST", "/upload", "Transfer-Encoding: chunked")
              + Integer.toHexString(MOST_BYTES + 1)
              + "\r\n"
              + "x".repeat(MOST_BYTES + 1)
              + "\r\n0\r\n\r\n");
      assertThat(chunked.read().summary(), startsWith(refusal));
    }
  }

  @Test
  void anItemComesBackAsTheSameText() throws Exception {
    String item = "<b>thé</b> 茶 '); drop table orders; --";
    RawResponse saved = Forms.post(port, "/orders", "item=" + URLEncoder.encode(item, UTF_8));
    RawResponse list = fetch(port, "/orders");

    assertThat(saved.text(), endsWith(": " + item + "\n"));
    assertThat(list.text(), startsWith(saved.text().replace("Saved order ", "")));
    assertThat(list.header("Content-Type"), startsWith("text/plain"));
    assertThat(list.header("X-Content-Type-Options"), is("nosniff"));
  }

  @Test
  void aBadItemGets400AndIsNotSaved() throws Exception {
    String before = fetch(port, "/orders").text();
    for (String form : List.of("", "item=", "item=+", "item=a%0Ab", "item=" + "x".repeat(101))) {
      assertThat(
          form,
          Forms.post(port, "/orders", form).summary(),
          startsWith("400 item must be one line of 1 to 100 characters."));
    }
    assertThat(fetch(port, "/orders").text(), is(before));
  }

  @Test
  void eachCopyHasItsOwnDatabaseInsideTheBase() throws Exception {
    assertThat(Forms.post(port, "/shop/orders", "item=scone").status(), is(201));

    assertThat(fetch(port, "/shop/orders").text(), is("1: scone\n"));
    assertThat(fetch(port, "/orders").text(), not(containsString("scone")));
    try (Stream<Path> files = Files.walk(base.resolve("data"))) {
      assertThat(files.filter(file -> file.endsWith("orders.mv.db")).count(), is(2L));
    }
  }

  @Test
  void aHeadOfTheEventStreamLeavesTheConnectionFree() throws Exception {
    try (RawClient client = RawClient.connect(port)) {
      RawResponse response = client.send(head("HEAD", "/events")).readHead();

      assertThat(response.header("Content-Type"), startsWith("text/event-stream"));
      assertThat(client.get("/slow?ms=0").read().summary(), is("200 Worked for 0 ms."));
    }
  }

  private static void assertTakes300Millis(String request, String answer) throws Exception {
    try (RawClient client = RawClient.connect(port)) {
      long began = System.nanoTime();
      assertThat(client.send(request).read().summary(), startsWith(answer));
      assertThat(
          Duration.ofNanos(System.nanoTime() - began).toMillis(), greaterThanOrEqualTo(300L));
    }
  }
}
