package io.gracefulexit.benchmarks.deploy;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.benchmarks.load.Tally;
import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FiguresTest {
  @TempDir Path directory;

  @Test
  void moreRestartsAreAddedToTheSameServerInTheSameSetting() throws IOException {
    Results results = new Results(directory.resolve("runs.csv"));
    results.add(row("a", "nginx", 5, 1));
    results.add(row("a", "HAProxy", 5, 2));
    results.add(row("b", "nginx", 5, 3));

    results.add(row("a", "nginx", 5, 4));

    assertThat(
        results.rows(),
        contains(row("a", "HAProxy", 5, 2), row("a", "nginx", 10, 5), row("b", "nginx", 5, 3)));
  }

  @Test
  void runOfOtherLibrariesIsReplacedAndNotResumed() throws IOException {
    Results results = new Results(directory.resolve("runs.csv"));
    results.add(new Results.Row("a", "nginx", "earlier", 50, 1, new Tally(9, 1, 1, 1, 1, 1)));
    assertThat(results.current("a", "nginx"), is(Optional.empty()));

    results.add(row("a", "nginx", 5, 0));

    assertThat(results.rows(), contains(row("a", "nginx", 5, 0)));
  }

  @Test
  void campaignResumesWithWhatIsLackingAndSharesItAmongTheLanes() throws IOException {
    RollingDeploy done = new RollingDeploy(Server.MODULE, Proxy.NGINX, Network.NAMESPACE, 0);
    RollingDeploy begun = new RollingDeploy(Server.MODULE, Proxy.HAPROXY, Network.NAMESPACE, 0);
    Results results = new Results(directory.resolve("runs.csv"));
    results.add(row(Server.MODULE.title, done.setting(), 50, 0));
    results.add(row(Server.MODULE.title, begun.setting(), 25, 0));

    assertThat(
        Campaign.remaining(
            List.of(new Campaign.Run(done, 50), new Campaign.Run(begun, 50)), results, 2),
        contains(new Campaign.Run(begun, 12), new Campaign.Run(begun, 13)));
  }

  @Test
  void headlineInTheReadmeIsTheSumOfTheData() throws IOException {
    Results.Row ours =
        Results.ROLLING.rows().stream()
            .filter(row -> row.server().startsWith("graceful-exit"))
            .reduce(Results.Row::plus)
            .orElseThrow();

    assertThat(
        Files.readString(Build.ROOT.resolve("README.md")).replace('\n', ' '),
        containsString(
            String.format(
                Locale.ROOT,
                "%d of %,d requests in %,d restarts",
                ours.tally().failed(),
                ours.tally().requests(),
                ours.restarts())));
  }

  @Test
  void barsAreAsLongAsTheFailuresPerRestart() {
    String svg =
        Chart.draw(List.of(row("a", "x", 5, 20), row("b", "x", 10, 20), row("<c>", "x", 50, 0)));

    assertThat(
        Pattern.compile("class=\"bar\".*?width=\"(\\d+)\"")
            .matcher(svg)
            .results()
            .map(bar -> bar.group(1))
            .toList(),
        contains("0", "150", "300"));
    assertThat(svg, containsString("&lt;c>"));
  }

  @Test
  void chartInTheDocsIsDrawnFromTheData() throws IOException {
    assertThat(
        "Run benchmarks/run chart",
        Files.readString(Chart.FILE),
        is(Chart.draw(Results.ROLLING.rows())));
  }

  private static Results.Row row(String server, String setting, int restarts, int failed) {
    return new Results.Row(
        server,
        setting,
        Libraries.DIGEST,
        restarts,
        0,
        new Tally(200 * restarts, failed, 0, 0, 0, 0));
  }
}
