package io.gracefulexit.it.stress;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Fires the trigger at a random moment among requests, event streams, WebSockets, slow readers,
 * clients that leave and work that is handed off, and checks the {@link Promise}. A seed fixes what
 * each round does, though not how its threads interleave. {@code -Dstress.rounds} and {@code
 * -Dstress.seed}, which is the first round's, choose a longer or another run.
 */
@Tag("long")
@Timeout(value = 1, unit = TimeUnit.HOURS)
class StressTest {
  private static final int ROUNDS = Integer.getInteger("stress.rounds", 150);
  private static final long FIRST_SEED = Long.getLong("stress.seed", 1);
  private static final int MOST_BROKEN_ROUNDS = 20;

  @Test
  void moduleEndsAllWorkThatBeganAndAnswersEachClientThatStayed() throws Exception {
    playRounds(JettyModule::new);
  }

  @Test
  void filterEndsAllWorkThatBeganAndAnswersEachClientThatStayed(@TempDir Path directory)
      throws Exception {
    playRounds(() -> new OnTomcat(directory, false));
  }

  @Test
  void listenerEndsAllWorkThatBeganAndAnswersEachClientThatStayed(@TempDir Path directory)
      throws Exception {
    playRounds(() -> new OnTomcat(directory, true));
  }

  /**
   * Runs one adapter without Maven, so that several JVMs can share a long run. The arguments are
   * "module", or "filter" or "listener" and a directory for Tomcat's files.
   */
  public static void main(String[] arguments) throws Exception {
    playRounds(
        switch (arguments[0]) {
          case "module" -> JettyModule::new;
          case "filter", "listener" ->
              () -> new OnTomcat(Path.of(arguments[1]), arguments[0].equals("listener"));
          default -> throw new IllegalArgumentException("No such adapter: " + arguments[0]);
        });
  }

  /** Goes on after a broken round, because a long run should show every kind of fault it meets. */
  private static void playRounds(Supplier<Adapter> adapters) throws Exception {
    Tally tally = new Tally();
    List<String> broken = new ArrayList<>();
    int played = 0;
    while (played < ROUNDS && broken.size() < MOST_BROKEN_ROUNDS) {
      long seed = FIRST_SEED + played++;
      Round.Result round = new Round(adapters.get(), seed).play();
      tally.add(round);
      List<String> breaches = Promise.breaches(round);
      if (!breaches.isEmpty()) {
        String line = "seed " + seed + ": " + breaches + " in " + round.report();
        System.out.println(line);
        broken.add(line);
      }
    }
    System.out.println(played + " rounds, " + broken.size() + " broken: " + tally.counts());
    assertThat(String.join("\n", broken), broken.size(), is(0));
    assertThat(
        "The rounds must reach every path: " + tally.counts(),
        tally.counts().values(),
        everyItem(greaterThan(0L)));
  }
}
