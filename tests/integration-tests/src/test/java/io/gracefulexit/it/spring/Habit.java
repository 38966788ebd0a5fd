package io.gracefulexit.it.spring;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** An application and a way to stop it, put together from a seed. */
record Habit(String main, List<String> properties, List<String> requests, String stop, long after) {
  private static final int[] PHASES = {Integer.MAX_VALUE, Integer.MAX_VALUE - 1024, 0, -5};

  static Habit of(long seed) {
    Random random = new Random(seed * 0x9E3779B97F4A7C15L);
    List<String> properties = new ArrayList<>(List.of("app.events=true", "app.hand-offs=true"));
    for (String timed :
        List.of(
            "message-ms",
            "job-ms",
            "poll-ms",
            "patient-ms",
            "listener-ms",
            "stop-ms",
            "destroy",
            "loop-ms")) {
      maybe(random, properties, "app." + timed + "=" + millis(random));
    }
    properties.add("app.stop-phase=" + PHASES[random.nextInt(PHASES.length)]);
    maybe(random, properties, "app.stop-throws=" + PHASES[random.nextInt(PHASES.length)]);
    maybe(random, properties, "app.configured-scheduler=true");
    maybe(random, properties, "app.thread-per-task=true");
    maybe(random, properties, "app.exit-code=" + (2 + random.nextInt(40)));
    maybe(random, properties, "spring.lifecycle.timeout-per-shutdown-phase=2s");
    for (String rare :
        List.of(
            "server.shutdown=immediate",
            "spring.main.cloud-platform=kubernetes",
            "spring.main.lazy-initialization=true",
            "app.simple-scheduler=true")) {
      if (random.nextInt(10) == 0) {
        properties.add(rare);
      }
    }
    List<String> requests = new ArrayList<>();
    for (String way :
        List.of("common", "reactor", "thread", "single", "pool", "scheduler", "configured")) {
      maybe(random, requests, "/hand?to=" + way + "&ms=" + millis(random));
    }
    maybe(random, requests, "/child?ms=" + millis(random));
    maybe(random, requests, "/slow?ms=" + millis(random));
    String stop =
        List.of("signal", "signal", "signal", "exit", "system", "close").get(random.nextInt(6));
    String main = random.nextInt(6) == 0 ? "WithParent" : "Application";
    return new Habit(main, properties, requests, stop, random.nextInt(200));
  }

  /**
   * A piece of work takes a little or a lot, and never about as long as a timeout, where chance
   * would decide whether it finishes.
   */
  private static int millis(Random random) {
    return List.of(300, 700, 4500).get(random.nextInt(3));
  }

  private static void maybe(Random random, List<String> list, String item) {
    if (random.nextInt(3) == 0) {
      list.add(item);
    }
  }
}
