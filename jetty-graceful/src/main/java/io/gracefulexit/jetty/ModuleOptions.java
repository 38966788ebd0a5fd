package io.gracefulexit.jetty;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.options.Options;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The module's options. Jetty XML can only ask for properties by name, so a misspelt one would pass
 * in silence; this looks for the other names where people write them.
 */
final class ModuleOptions {
  private static final String PREFIX = "jetty.gracefulExit.";
  private static final Pattern SETTING =
      Pattern.compile("(?i)^\\s*(?:-D)?(jetty\\.graceful[-_]?exit\\.)([^=?+\\s]*)\\s*[?+]?=");

  /** A UTF-8 byte order mark, read as Latin-1. */
  private static final String BOM = "\u00ef\u00bb\u00bf";

  private ModuleOptions() {}

  static Options read(Map<String, String> known) {
    Map<String, String> all = new LinkedHashMap<>(known);
    for (String line : settings()) {
      if (line.startsWith(BOM + PREFIX)) {
        throw new IllegalArgumentException(
            "graceful-exit: Jetty can't read %s behind a byte order mark. Save the ini file without one."
                .formatted(line.substring(BOM.length()).split("=", 2)[0]));
      }
      var setting = SETTING.matcher(line);
      if (setting.find()) {
        if (!setting.group(1).equals(PREFIX)) {
          throw new IllegalArgumentException(
              "graceful-exit: unknown prefix %s Did you mean %s?"
                  .formatted(setting.group(1), PREFIX));
        }
        all.putIfAbsent(setting.group(2), "");
      }
    }
    return Options.read(PREFIX, all);
  }

  private static List<String> settings() {
    List<String> lines =
        new ArrayList<>(List.of(System.getProperty("sun.java.command", "").split(" ", -1)));
    System.getProperties().stringPropertyNames().forEach(name -> lines.add(name + "="));
    Path base = Path.of(System.getProperty("jetty.base", "."));
    try {
      for (Path ini : iniFiles(base)) {
        lines.addAll(Files.readAllLines(ini, ISO_8859_1));
      }
    } catch (IOException e) {
      throw new UncheckedIOException("graceful-exit: can't read the ini files of " + base, e);
    }
    return lines;
  }

  private static List<Path> iniFiles(Path base) throws IOException {
    List<Path> files = new ArrayList<>(List.of(base.resolve("start.ini")));
    if (Files.isDirectory(base.resolve("start.d"))) {
      try (Stream<Path> listed = Files.list(base.resolve("start.d"))) {
        listed.filter(file -> file.toString().endsWith(".ini")).forEach(files::add);
      }
    }
    files.removeIf(file -> !Files.isRegularFile(file) || !Files.isReadable(file));
    return files;
  }
}
