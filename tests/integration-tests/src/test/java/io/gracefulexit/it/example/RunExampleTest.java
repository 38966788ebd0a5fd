package io.gracefulexit.it.example;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The script's checks. Past them it would rebuild the files that the other tests are running. */
class RunExampleTest {
  @TempDir Path directory;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          --jetty           | unknown option '--jetty'
          http              | the port must be a number from 1 to 65535, not 'http'
          0                 | the port must be a number from 1 to 65535, not '0'
          -1                | the port must be a number from 1 to 65535, not '-1'
          --tomcat 65536    | the port must be a number from 1 to 65535, not '65536'
          --tomcat-filter 0 | the port must be a number from 1 to 65535, not '0'
          8081 8082         | give one port, not '8081' and '8082'
          """)
  void aBadArgumentIsNamed(String arguments, String message) throws Exception {
    try (ServerProcess script = ServerProcess.start(command(arguments.split(" ")))) {
      assertThat(script.awaitExit(), is(2));
      assertThat(
          script.output(),
          is(
              "run-example: "
                  + message
                  + "\nUsage: run-example [--tomcat | --tomcat-filter] [port]\n"));
    }
  }

  @Test
  void aMissingJdkIsNamed() throws Exception {
    ProcessBuilder command = command();
    command.environment().put("JAVA_HOME", directory.toString());
    try (ServerProcess script = ServerProcess.start(command)) {
      assertThat(script.awaitExit(), is(1));
      assertThat(script.output(), containsString("can't find " + directory.resolve("bin/java")));
    }
  }

  @Test
  void aPortInUseIsNamedBeforeAnyBuild() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"));
        ServerProcess script = ServerProcess.start(command("" + taken.getLocalPort()))) {
      assertThat(script.awaitExit(), is(1));
      assertThat(
          script.output(), startsWith("run-example: can't listen on port " + taken.getLocalPort()));
    }
  }

  /** Runs it from elsewhere, through a link, with a Maven that builds nothing. */
  private ProcessBuilder command(String... arguments) throws Exception {
    Path link =
        Files.createSymbolicLink(directory.resolve("a link"), Build.ROOT.resolve("run-example"));
    Path maven = Files.writeString(directory.resolve("mvn"), "#!/bin/sh\nexit 1\n");
    maven.toFile().setExecutable(true);
    ProcessBuilder command = new ProcessBuilder(link.toString()).directory(directory.toFile());
    command.command().addAll(List.of(arguments));
    command.environment().put("JAVA_HOME", System.getProperty("java.home"));
    command.environment().put("PATH", directory + ":" + System.getenv("PATH"));
    return command;
  }
}
