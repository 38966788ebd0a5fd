package io.gracefulexit.it.operator;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What a process holds: live objects of the library's classes, its threads, and open files. */
record Footprint(long objects, long threads, long files) {
  private static final Pattern OWN =
      Pattern.compile("(?m)^ *\\d+: +(\\d+) +\\d+ +io\\.gracefulexit\\.(?!it\\.)");

  static Footprint of(ServerProcess server, Path directory) throws Exception {
    String pid = Long.toString(server.handle().pid());
    String jcmd = Path.of(Build.JAVA).resolveSibling("jcmd").toString();
    String histogram =
        ServerProcess.run(
            new ProcessBuilder(jcmd, pid, "GC.class_histogram"), directory.resolve("histogram"));
    long objects =
        OWN.matcher(histogram).results().mapToLong(m -> Long.parseLong(m.group(1))).sum();
    assertThat(histogram, objects, is(greaterThan(0L)));
    try (Stream<Path> tasks = Files.list(Path.of("/proc", pid, "task"));
        Stream<Path> files = Files.list(Path.of("/proc", pid, "fd"))) {
      return new Footprint(objects, tasks.filter(Footprint::isOwn).count(), files.count());
    }
  }

  private static boolean isOwn(Path task) {
    try {
      return Files.readString(task.resolve("comm")).startsWith("graceful-exit");
    } catch (IOException hasEnded) {
      return false;
    }
  }

  /** The margins are for pools and checks. One of anything for each round is well above them. */
  void assertHasNotGrownSince(Footprint before) {
    String both = before + " became " + this;
    assertThat(both, objects, is(lessThan(before.objects + 60)));
    assertThat(both, threads, is(lessThan(before.threads + 8)));
    assertThat(both, files, is(lessThan(before.files + 20)));
  }
}
