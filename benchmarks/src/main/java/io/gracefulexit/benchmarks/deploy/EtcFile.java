package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.options.Options;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Properties;
import java.util.regex.Pattern;

/** The text of a deployment file in {@code etc}. */
record EtcFile(String name, String text) {
  private static final Pattern VARIABLE =
      Pattern.compile("(GRACEFUL_EXIT\\w*)(?:=|\\s+value: )(\\S+)");

  static EtcFile read(String name) throws IOException {
    return new EtcFile(name, Files.readString(Build.ROOT.resolve("etc").resolve(name)));
  }

  /** The variables that it sets for the server, or that its comments tell the operator to set. */
  Map<String, String> environment() {
    Map<String, String> variables = new LinkedHashMap<>();
    VARIABLE.matcher(text).results().forEach(each -> variables.put(each.group(1), each.group(2)));
    return variables;
  }

  /** The options of a server that is given those variables. */
  Options options() {
    return Options.read("", Map.of(), environment(), new Properties());
  }

  EtcFile replace(String old, String replacement) {
    if (!text.contains(old)) {
      throw new IllegalArgumentException("No \"" + old + "\" in etc/" + name);
    }
    return new EtcFile(name, text.replace(old, replacement));
  }

  /** The first group of the first match. A dot matches a line break too. */
  String find(String regex) {
    return Pattern.compile(regex, Pattern.DOTALL)
        .matcher(text)
        .results()
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("No " + regex + " in etc/" + name))
        .group(1);
  }

  long number(String regex) {
    return Long.parseLong(find(regex));
  }
}
