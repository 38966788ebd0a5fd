package io.gracefulexit.it.tomcat;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.TomcatBase;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;

/** Tomcats on which the listener can't simply start. */
@Tag("long")
class OddTomcatTest extends ProcessFixture {
  private String version = Build.PREVIOUS_TOMCAT;

  @Override
  protected ProcessBuilder command(String... options) throws IOException {
    TomcatBase base = new TomcatBase(directory, version);
    war.writeTo(base.webapp("ROOT"));
    return base.withListener(options).command();
  }

  @Override
  protected int awaitPort() throws IOException {
    return TomcatBase.port(server);
  }

  @Test
  void tomcat9IsRefusedBeforeItOpensAPort() throws Exception {
    version = "9.0.70";
    server = ServerProcess.start(command());
    assertExit(1, "this is Apache Tomcat/9.0.70, and the oldest that works is Tomcat 10.1");
    assertThat(server.output(), not(containsString("ProtocolHandler")));
  }

  @Test
  @EnabledForJreRange(max = JRE.JAVA_23, disabledReason = "Later JDKs have no security manager")
  void underASecurityManagerThePolicyInTheDocsLetsItDrain() throws Exception {
    ProcessBuilder command = command();
    command.command().add("-security");
    String docs = Files.readString(Build.ROOT.resolve("docs/tomcat.md"));
    String grant = docs.substring(docs.indexOf("grant codeBase"), docs.indexOf("};") + 2);
    Files.writeString(directory.resolve("conf/catalina.policy"), "\n" + grant, APPEND);
    start(command);
    RawClient upload = unfinishedUpload();
    server.signal("TERM");
    finishDuringTheDrain(upload);
    assertExit(0, "app: destroyed", "clean, exit code 0");
  }
}
