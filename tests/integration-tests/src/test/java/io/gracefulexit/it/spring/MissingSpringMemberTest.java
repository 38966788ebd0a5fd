package io.gracefulexit.it.spring;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.RenamingAgent;
import io.gracefulexit.testkit.BootJars;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each private member that the starter uses is taken away, and the rest of the drain must work. */
@Tag("long")
class MissingSpringMemberTest extends BootFixture {
  MissingSpringMemberTest() {
    super(BootJars.THREE, BootJars.TOMCAT);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "org/springframework/beans/#disposableBeans, destruction hangs is not named",
    "org/springframework/context/#timeoutsForShutdownPhases, not a longer time that a bean has",
    "org/springframework/scheduling/#acceptTasksAfterContextClose, Repeating tasks end"
  })
  void withoutAMemberOfSpring(String member, String loss) throws Exception {
    assertDrainsWithout(member, loss, boot(true));
  }

  @Test
  void withoutAMemberOfMicrometer() throws Exception {
    try (OtlpCollector collector = new OtlpCollector()) {
      assertDrainsWithout(
          "io/micrometer/#publish",
          "did not send the drain's outcome",
          boot(true)
              .with(BootJars.ACTUATOR, BootJars.OTLP)
              .set("management.otlp.metrics.export.url=" + collector.url()));
    }
  }

  private void assertDrainsWithout(String member, String loss, Boot boot) throws Exception {
    ProcessBuilder command =
        boot.set("app.hand-offs=true", "graceful-exit.last-request-window=20s").command();
    command.environment().put("JAVA_TOOL_OPTIONS", RenamingAgent.argument(directory, member));
    start(command);
    RawClient pooled = connect();
    assertThat(pooled.get("/hand?to=pool&ms=0").read().status(), is(200));

    server.signal("TERM");
    server.awaitOutput("DRAINING");

    assertThat(pooled.get("/pay").read().summary(), is("200 paid, close"));
    assertExit(0, "app: receipt ended", "app: destroy began");
    String name = member.substring(member.indexOf('#') + 1);
    assertThat(
        server.output(),
        server.matches("(.*NoSuch\\w+Exception: \\S*\\." + name + ".*)"),
        contains(containsString(loss)));
  }
}
