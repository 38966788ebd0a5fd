package io.gracefulexit.it.release;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsInAnyOrder;
import static org.hamcrest.Matchers.containsStringIgnoringCase;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.in;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import io.gracefulexit.testkit.Build;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.openqa.selenium.json.Json;

/** What the release holds, and what it must not. */
@Tag("long")
@Tag("release")
class ReleaseContentsTest {
  static final Path RELEASE = Build.ROOT.resolve("release/target/publish");

  private static final List<String> LIBRARIES =
      Stream.of("core", "jetty", "servlet", "tomcat", "spring-boot-starter")
          .map(name -> "graceful-exit-" + name)
          .toList();
  private static final List<String> JARS =
      Stream.concat(LIBRARIES.stream(), Stream.of("graceful-exit-agent", "graceful-exit-cli"))
          .toList();
  private static final String NOTICE = ".*!META-INF/(third-party/README|LICENSE-\\w+).txt";
  private static final String BOM = "graceful-exit-bom";
  private static final String ARCHIVE = "graceful-exit-" + Build.VERSION + ".zip";
  private static final String SBOM = "graceful-exit-" + Build.VERSION + ".cdx.json";

  @Test
  void hasExactlyThePublishedFilesWithTheirChecksums() throws Exception {
    List<String> inRepository =
        new ArrayList<>(List.of(path(BOM, ".pom"), path("graceful-exit-jetty", "-module.zip")));
    for (String artifact : JARS) {
      Stream.of(".pom", ".jar", "-sources.jar", "-javadoc.jar")
          .forEach(ending -> inRepository.add(path(artifact, ending)));
    }
    List<String> all = new ArrayList<>(List.of(ARCHIVE, SBOM, "SHA256SUMS"));
    List<String> sums = new ArrayList<>(List.of(sumLine(ARCHIVE), sumLine(SBOM)));
    for (String file : inRepository) {
      all.addAll(List.of(file, file + ".md5", file + ".sha1"));
      sums.add(sumLine(file));
    }

    assertThat(files(), containsInAnyOrder(all.toArray()));
    assertThat(text("SHA256SUMS").lines().toList(), containsInAnyOrder(sums.toArray()));
  }

  @Test
  void pomsStandAlone() throws IOException {
    for (String artifact : Stream.concat(JARS.stream(), Stream.of(BOM)).toList()) {
      String pom = text(path(artifact, ".pom"));

      String unwanted = "(<(?:parent|build|profiles|repositories|licenses)>|<scope>test)";
      assertThat(artifact, matches(unwanted, pom), is(empty()));
      List<String> ours = new ArrayList<>(matches("<artifactId>(graceful-exit[^<]*)", pom));
      assertThat(ours.remove(0), is(artifact));
      assertThat(
          ours,
          artifact.equals(BOM) ? containsInAnyOrder(JARS.toArray()) : everyItem(in(LIBRARIES)));
    }
  }

  @Test
  void sbomHasTheSumOfEachJarAndEachBundledLibraryHasItsNotice() throws Exception {
    StringBuilder notices = new StringBuilder();
    contents().forEach((name, text) -> notices.append(name.matches(NOTICE) ? text : ""));
    Map<String, List<Map<String, Object>>> sbom = new Json().toType(text(SBOM), Json.MAP_TYPE);

    List<String> names = new ArrayList<>();
    for (Map<String, Object> component : sbom.get("components")) {
      String name = (String) component.get("name");
      names.add(name);
      if (JARS.contains(name)) {
        Map<String, String> sum = Map.of("alg", "SHA-256", "content", sha256(path(name, ".jar")));
        assertThat(name, List.<Object>copyOf((List<?>) component.get("hashes")), hasItem(sum));
      } else if (!component.get("group").equals("io.gracefulexit")) {
        assertThat(notices.toString(), containsStringIgnoringCase(name));
      }
    }
    assertThat(names, hasItems(JARS.toArray(String[]::new)));
    assertThat(names, hasItems("picocli", "gson", "hpack", "asm"));
    assertThat(matches("\"type\" : \"(\\w+)", text(SBOM)), not(hasItem("distribution")));
  }

  @Test
  void nothingTellsWhereItWasBuilt() throws IOException {
    String places =
        "(%s/[\\w/-]*(?:src|target)|%s|<distributionManagement>)"
            .formatted(
                Pattern.quote(Build.ROOT.toString()),
                Pattern.quote(System.getProperty("localRepository")));

    contents().forEach((name, text) -> assertThat(name, matches(places, text), is(empty())));
  }

  private static String path(String artifact, String ending) {
    return "repository/io/gracefulexit/%1$s/%2$s/%1$s-%2$s%3$s"
        .formatted(artifact, Build.VERSION, ending);
  }

  private static List<String> files() throws IOException {
    try (Stream<Path> tree = Files.walk(RELEASE)) {
      return tree.filter(Files::isRegularFile)
          .map(file -> RELEASE.relativize(file).toString())
          .toList();
    }
  }

  /** The bytes of every file as text, also of those inside the jars and zips. */
  private static Map<String, String> contents() throws IOException {
    Map<String, String> contents = new TreeMap<>();
    for (String file : files()) {
      unpack(file, Files.readAllBytes(RELEASE.resolve(file)), contents);
    }
    return contents;
  }

  private static void unpack(String name, byte[] bytes, Map<String, String> contents)
      throws IOException {
    if (!name.endsWith(".jar") && !name.endsWith(".zip")) {
      contents.put(name, new String(bytes, ISO_8859_1));
      return;
    }
    try (ZipInputStream zip = new ZipInputStream(new ByteArrayInputStream(bytes))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        unpack(name + "!" + entry.getName(), zip.readAllBytes(), contents);
      }
    }
  }

  private static String text(String file) throws IOException {
    return Files.readString(RELEASE.resolve(file));
  }

  private static String sumLine(String file) throws Exception {
    return sha256(file) + "  " + file;
  }

  private static String sha256(String file) throws Exception {
    byte[] bytes = Files.readAllBytes(RELEASE.resolve(file));
    return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(bytes));
  }

  private static List<String> matches(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results().map(match -> match.group(1)).toList();
  }
}
