package io.gracefulexit.it.jetty;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasSize;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** The frameworks with the lines that docs/frameworks.md shows. */
class FrameworksTest extends FrameworksSuite {
  FrameworksTest() {
    super("On");
  }

  @Test
  void everyLineInTheDocsIsInAnApplication() throws IOException {
    Path sources = FIXTURE.resolve("src/main/java/io/gracefulexit/it/framework");
    String compiled =
        Files.readString(sources.resolve("OnDropwizard.java"))
            + Files.readString(sources.resolve("OnJavalin.java"));
    List<String> blocks =
        Pattern.compile("(?s)```java\n(.*?)```")
            .matcher(Files.readString(Build.ROOT.resolve("docs/frameworks.md")))
            .results()
            .map(block -> block.group(1).replaceAll("\\s", ""))
            .toList();

    assertThat(blocks, hasSize(2));
    blocks.forEach(block -> assertThat(compiled.replaceAll("\\s", ""), containsString(block)));
  }
}
