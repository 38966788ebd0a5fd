package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** Tells one version of the libraries from another, so that no result mixes two. */
final class Libraries {
  private static final List<String> MODULES =
      List.of(
          "agent",
          "agent/installers",
          "core",
          "jetty-graceful",
          "servlet-filter",
          "spring-boot-starter",
          "tomcat-graceful");

  /** Eight hexadecimal digits that change with any source file of the libraries. */
  static final String DIGEST = digest();

  private Libraries() {}

  private static String digest() {
    CRC32 sum = new CRC32();
    for (String module : MODULES) {
      try (Stream<Path> tree = Files.walk(Build.ROOT.resolve(module).resolve("src/main"))) {
        for (Path file : tree.filter(Files::isRegularFile).sorted().toList()) {
          sum.update(Files.readAllBytes(file));
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    return HexFormat.of().toHexDigits((int) sum.getValue());
  }
}
