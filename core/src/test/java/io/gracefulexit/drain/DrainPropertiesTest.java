package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.greaterThanOrEqualTo;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThanOrEqualTo;
import static org.hamcrest.Matchers.notNullValue;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.membership.Instance;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;

/**
 * Random options, work, faults and triggers. Times are multiples of 100 ms, so that many events
 * tie, and tasks that tie run in a random order.
 */
@PropertyDefaults(tries = 60, shrinking = ShrinkingMode.OFF)
class DrainPropertiesTest {
  private static final long NEVER = 1_000_000;

  @Property(seed = "201")
  void phasesOnlyMoveForwardAndEachInstanceGetsOneReport(@ForAll("seeds") long seed)
      throws Exception {
    try (Trial trial = new Trial(seed, true)) {
      trial.addRivals();
      trial.platform.runToTheEnd();
      for (Application application : trial.applications) {
        assertThat(application.sampled, is(application.sampled.stream().sorted().toList()));
        assertThat(application.heard, is(List.copyOf(new TreeSet<>(application.heard))));
        assertThat(application.reports, hasSize(1));
        assertThat(application.exit.drain().getNow(null), is(notNullValue()));
      }
    }
  }

  @Property(seed = "202")
  void theCodeIsZeroExactlyWhenAllWorkFinishedAndCleanupSucceeded(@ForAll("seeds") long seed)
      throws Exception {
    try (Trial trial = new Trial(seed, true)) {
      trial.platform.runToTheEnd();
      boolean clean = trial.workEnds < trial.trigger + trial.deadline && !trial.faulty;
      assertThat(trial.platform.exitCode, is(clean ? 0 : 1));
    }
  }

  @Property(seed = "203")
  void theProcessIsGoneInTimeWhateverHangs(@ForAll("seeds") long seed) throws Exception {
    try (Trial trial = new Trial(seed, true)) {
      trial.addRivals();
      trial.loggerHangs = trial.random.nextBoolean();
      trial.platform.runToTheEnd();
      assertThat(trial.platform.endings, hasSize(1));
      assertThat(
          trial.platform.goneAt,
          is(lessThanOrEqualTo(trial.trigger + trial.deadline + trial.cleanup + trial.exitDelay)));
    }
  }

  @Property(seed = "204")
  void nothingIsWaitedForOnceNothingIsLeft(@ForAll("seeds") long seed) throws Exception {
    try (Trial trial = new Trial(seed, false)) {
      trial.platform.runToTheEnd();
      long end = Math.max(trial.trigger + trial.delay, trial.workEnds) + trial.exitDelay;
      assertThat(trial.platform.endings, contains("exit 0 at " + end + "ms"));
    }
  }

  @Property(seed = "205")
  void stopsThatRaceTheTriggerNeitherDelayTheExitNorSpoilIt(@ForAll("seeds") long seed)
      throws Exception {
    try (Trial trial = new Trial(seed, false)) {
      trial.addRivals();
      trial.platform.runToTheEnd();
      long end = Math.max(trial.trigger + trial.delay, trial.workEnds) + trial.exitDelay;
      assertThat(trial.platform.exitCode, is(0));
      assertThat(trial.platform.goneAt, is(lessThanOrEqualTo(end)));
      assertThat(trial.platform.goneAt, is(greaterThanOrEqualTo(trial.workEnds)));
      trial.servers.forEach(
          server ->
              assertThat(server.calls.stream().filter(c -> c.startsWith("stop")).count(), is(1L)));
    }
  }

  @Provide
  Arbitrary<Long> seeds() {
    return Arbitraries.randomValue(Random::nextLong);
  }

  private static final class Application {
    final List<Phase> sampled = new ArrayList<>();
    final List<Phase> heard = new ArrayList<>();
    final List<Report> reports = new ArrayList<>();
    Instance exit;
  }

  /** A process that is triggered at 200 ms, and what is known about it beforehand. */
  private static final class Trial implements AutoCloseable {
    final Random random;
    final VirtualPlatform platform;
    final List<Application> applications = new ArrayList<>();
    final List<FakeHost> servers = new ArrayList<>();
    final long trigger = 200;
    final long delay;
    final long deadline;
    final long cleanup;
    final long exitDelay;
    long workEnds;
    boolean faulty;
    boolean loggerHangs;

    private final boolean withFaults;

    Trial(long seed, boolean withFaults) {
      this.random = new Random(seed);
      this.platform = new VirtualPlatform(new Random(seed));
      this.withFaults = withFaults;
      delay = ticks(4);
      // Off the grid, so that no work ends at the deadline itself.
      deadline = withFaults ? 850 + ticks(8) : 5050;
      cleanup = 100 + ticks(30);
      exitDelay = ticks(2);
      platform.hookHangs = isFaulty();
      for (int n = random.nextInt(3); n >= 0; n--) {
        addApplication();
      }
      Instance any = pick(applications).exit;
      Runnable signal = () -> platform.control.signal("SIGTERM");
      platform.at(trigger, random.nextBoolean() ? signal : any::drain);
      platform.at(trigger + 100 + ticks(5), pick(applications).exit::drain);
    }

    /** Stops and closes around the trigger. One hold keeps the signals taken until it comes. */
    void addRivals() {
      workEnds = Math.max(workEnds, trigger + 100);
      platform.at(trigger + 100, applications.get(0).exit.hold("until the trigger")::close);
      for (FakeHost server : servers) {
        if (random.nextBoolean()) {
          platform.at(trigger + ticks(2), server::stopItself);
        }
      }
      if (random.nextBoolean()) {
        platform.at(trigger + ticks(2), pick(applications).exit::close);
      }
      // An instance that has stopped by then can't be the trigger.
      platform.at(trigger, () -> platform.control.signal("SIGINT"));
    }

    private void addApplication() {
      Application application = new Application();
      Runnable inCallback = cleanupStep();
      Instance exit =
          new Instance(
              Simulation.options(
                  report -> {
                    application.reports.add(report);
                    inCallback.run();
                  },
                  line -> {
                    if (loggerHangs) {
                      platform.hang();
                    }
                  },
                  "drainDelay=" + delay,
                  "suicideTimeout=" + deadline,
                  "cleanupTimeout=" + cleanup,
                  "exitDelay=" + exitDelay,
                  "force=" + random.nextBoolean()),
              platform,
              null);
      application.exit = exit;
      applications.add(application);
      exit.start().addListener(application.heard::add);
      for (int n = random.nextInt(3); n > 0; n--) {
        FakeHost server = new FakeHost(platform, "server " + servers.size()).attachTo(exit);
        servers.add(server);
        server.onStop = cleanupStep();
        for (int requests = random.nextInt(3); requests > 0; requests--) {
          server.requestUntil(work());
        }
      }
      if (random.nextBoolean()) {
        platform.at(work(), exit.hold("job")::close);
      }
      if (random.nextBoolean()) {
        CompletableFuture<Void> done = new CompletableFuture<>();
        platform.at(work(), () -> done.complete(null));
        exit.join("queue", () -> done);
      }
      for (int n = 0; n < 4; n++) {
        platform.at(ticks(20), () -> application.sampled.add(exit.phase()));
      }
    }

    private long work() {
      long end = withFaults && random.nextInt(20) == 0 ? NEVER : ticks(12);
      workEnds = Math.max(workEnds, end);
      return end;
    }

    private Runnable cleanupStep() {
      if (!isFaulty()) {
        return () -> {};
      }
      return random.nextBoolean() ? platform::hang : Simulation::fail;
    }

    private boolean isFaulty() {
      boolean fault = withFaults && random.nextInt(10) == 0;
      faulty |= fault;
      return fault;
    }

    private long ticks(int most) {
      return 100L * random.nextInt(most + 1);
    }

    private <T> T pick(List<T> choices) {
      return choices.get(random.nextInt(choices.size()));
    }

    @Override
    public void close() throws InterruptedException {
      platform.close();
    }
  }
}
