package io.gracefulexit.it;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.in;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The links between the manual's pages. A link to another site is not followed. */
class LinksTest {
  @Test
  void everyLinkAndAnchorResolves() throws IOException {
    List<String> broken = new ArrayList<>();
    for (Path page : Stream.concat(pagesIn(".").stream(), pagesIn("docs").stream()).toList()) {
      for (String link : linksOf(page)) {
        String[] parts = link.split("#", 2);
        Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
        if (!Files.exists(target) || (parts.length > 1 && !anchorsOf(target).contains(parts[1]))) {
          broken.add(page.getFileName() + ": " + link);
        }
      }
    }
    assertThat(broken, is(empty()));
  }

  @Test
  void theReadmeLinksToEveryPage() throws IOException {
    List<String> pages =
        pagesIn("docs").stream().map(each -> "docs/" + each.getFileName()).toList();

    assertThat(pages, everyItem(in(linksOf(Build.ROOT.resolve("README.md")))));
  }

  private static List<Path> pagesIn(String folder) throws IOException {
    try (Stream<Path> files = Files.list(Build.ROOT.resolve(folder))) {
      return files.filter(file -> file.toString().endsWith(".md")).toList();
    }
  }

  private static List<String> linksOf(Path page) throws IOException {
    return find("]\\((?!\\w+:)([^)]+)\\)", page).toList();
  }

  /** The anchors that GitHub gives to a page's headings. */
  private static List<String> anchorsOf(Path page) throws IOException {
    return find("(?m)^#+ (.*)", page)
        .map(title -> title.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  private static Stream<String> find(String regex, Path page) throws IOException {
    String prose = Files.readString(page).replaceAll("(?s)```.*?```", "");
    return Pattern.compile(regex).matcher(prose).results().map(match -> match.group(1));
  }
}
