package io.gracefulexit.it.agent;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.JavaAgent;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the agent's jar does to a JVM that has no server. */
class JarTest {
  private static final int JAVA_8_CLASS_FILE = 52;

  @Test
  void classPathGetsOnlyTheEntryPackageAndJava8CanLoadThat() throws IOException {
    try (ZipFile jar = new ZipFile(JavaAgent.JAR.toFile())) {
      List<String> visible =
          jar.stream()
              .map(ZipEntry::getName)
              .filter(name -> name.endsWith(".class") && !name.startsWith("META-INF/"))
              .toList();
      assertThat(visible, hasItem("io/gracefulexit/agent/Agent.class"));
      assertThat(visible, everyItem(startsWith("io/gracefulexit/agent/")));
      for (String name : visible) {
        try (InputStream file = jar.getInputStream(jar.getEntry(name))) {
          assertThat(name, (int) file.readNBytes(8)[7], is(JAVA_8_CLASS_FILE));
        }
      }
    }
  }

  @Test
  void programWithNoServerHearsNothingAndKeepsItsSignals(@TempDir Path directory) throws Exception {
    Files.writeString(
        directory.resolve("Tool.java"),
        """
        class Tool {
          public static void main(String[] arguments) throws Exception {
            System.out.println("waiting");
            Thread.sleep(100_000);
          }
        }
        """);
    ProcessBuilder tool =
        new ProcessBuilder(Build.JAVA, "-XX:TieredStopAtLevel=1", "Tool.java")
            .directory(directory.toFile());
    try (ServerProcess running = ServerProcess.start(JavaAgent.addTo(tool, "no such option"))) {
      running.awaitOutput("waiting");
      running.signal("TERM");

      assertThat(running.awaitExit(), is(143));
      assertThat(
          running.output().lines().toList(),
          contains(startsWith("Picked up JAVA_TOOL_OPTIONS"), is("waiting")));
    }
  }
}
