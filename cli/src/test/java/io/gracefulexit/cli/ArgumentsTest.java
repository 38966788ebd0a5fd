package io.gracefulexit.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

/** These tests only parse, and never run the command, so a broken guard would connect nowhere. */
class ArgumentsTest {
  private static final String URL = "--url=http://127.0.0.1:8080/";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "server.invalid",
        "localhost.invalid",
        "127.0.0.1.invalid",
        "localhost@server.invalid",
        "server.invalid#@localhost",
        "192.0.2.1",
        "0.0.0.0",
        "0127.0.0.1",
        "127.1",
        "127.0.0.256",
        "2130706433",
        "[::]",
        "[1::1]",
        "[::11]",
        "[2001:db8::1]",
        "[::ffff:192.0.2.1]",
        "[::1%25eth0]",
        ""
      })
  void everyUrlMustBeOnLoopback(String host) {
    String url = "=http://" + host + "/";
    assertThat(refusal("--url" + url), containsString("is not on loopback"));
    for (String flag : List.of("--slow", "--ready", "--websocket", "--events")) {
      assertThat(refusal(URL, flag + url), containsString("is not on loopback"));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "http://localhost, 80",
    "HTTPS://LocalHost/a?b, 443",
    "http://127.8.0.255:81/, 81",
    "http://[::1]:82, 82",
    "http://[0:0:0:0:0:0:0:1]:83, 83"
  })
  void loopbackIsAccepted(String url, int port) {
    assertThat(parse("--url", url, "server").url.port(), is(port));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--slow=localhost:8080 | must begin with http:// or https://",
        "--slow=ws://localhost | must begin with http:// or https://",
        "--slow=http://localhost/a b | is not a URL",
        "--slow=http://localhost:70000 | from 1 to 65535",
        "--slow=http://me:secret@localhost | user name",
        "--grace=30 | is not a time",
        "--grace=0s | is not a time",
        "--grace=61m | is not a time",
        "--method=GET / | is not an HTTP method",
        "--header=Name | Name: value",
        "'--header=A: b\r\nC: d' | one line",
        "--header=content-length: 1 | is set from --body",
        "--unknown | Unknown option"
      })
  void aBadValueIsRefusedWithItsCause(String argument, String cause) {
    assertThat(refusal(URL, argument), containsString(cause));
  }

  @ParameterizedTest
  @CsvSource({"500ms, 500", "2.5s, 2500", "2m, 120000", "2m10s, 130000"})
  void timesHaveUnits(String text, long millis) {
    assertThat(parse(URL, "--grace", text, "server").grace, is(Duration.ofMillis(millis)));
  }

  @Test
  void theServersCommandIsLeftAsItIs() {
    List<String> command = List.of("java", "@pom.xml", "--json", "-h");
    assertThat(parse(URL, "--", "java", "@pom.xml", "--json", "-h").command, is(command));
    assertThat(parse(URL, "java", "@pom.xml", "--json", "-h").command, is(command));
    assertThat(parse(URL, "a", "--", "b").command, contains("a", "--", "b"));
  }

  @Test
  void theDocsHaveEveryFlag() throws IOException {
    String page = Files.readString(Build.ROOT.resolve("docs/check.md"));
    Main.commandLine()
        .getSubcommands()
        .get("check")
        .getCommandSpec()
        .options()
        .forEach(flag -> assertThat(page, containsString("`" + flag.longestName())));
  }

  private static CheckCommand parse(String... arguments) {
    String[] all = Stream.concat(Stream.of("check"), Stream.of(arguments)).toArray(String[]::new);
    return (CheckCommand) Main.commandLine().parseArgs(all).subcommand().commandSpec().userObject();
  }

  private static String refusal(String... arguments) {
    String[] all = Arrays.copyOf(arguments, arguments.length + 1);
    all[arguments.length] = "server";
    return assertThrows(CommandLine.ParameterException.class, () -> parse(all)).getMessage();
  }
}
