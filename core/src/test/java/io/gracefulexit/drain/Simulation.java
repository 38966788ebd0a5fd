package io.gracefulexit.drain;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.hasSize;

import io.gracefulexit.Report;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Options;
import io.gracefulexit.testkit.LineLogger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;

/** What the tests of the drain share: a virtual process, its log and its reports. */
abstract class Simulation {
  final VirtualPlatform platform = new VirtualPlatform();
  final List<String> log = new ArrayList<>();
  final List<Report> reports = new ArrayList<>();
  Runnable inCallback = () -> {};
  Runnable inLogger = () -> {};

  @AfterEach
  void endTheProcess() throws InterruptedException {
    platform.close();
  }

  /** An instance that has not started, with options as "name=value". */
  Instance instance(String... settings) {
    Consumer<Report> callback =
        report -> {
          reports.add(report);
          inCallback.run();
        };
    Consumer<String> lines =
        line -> {
          inLogger.run();
          log.add(line);
        };
    return new Instance(options(callback, lines, settings), platform, null);
  }

  static Options options(Consumer<Report> callback, Consumer<String> lines, String... settings) {
    Map<String, Object> given = new HashMap<>();
    given.put("callback", callback);
    given.put("logger", new LineLogger(lines));
    for (String setting : settings) {
      given.put(setting.split("=")[0], setting.split("=")[1]);
    }
    return Options.read("", given, Map.of(), new Properties());
  }

  FakeHost server(Instance instance) {
    return new FakeHost(platform, "server").attachTo(instance);
  }

  FakeHost server(String... settings) {
    return server(instance(settings));
  }

  void signalAt(long millis) {
    platform.at(millis, () -> platform.control.signal("SIGTERM"));
  }

  /** Runs the process to its end, and checks how and when that came. */
  void assertEnds(String ending) {
    platform.runToTheEnd();
    assertThat(String.join("\n", log), platform.endings, contains(ending));
  }

  /** The one report that the callback got. */
  Report report() {
    assertThat(reports, hasSize(1));
    return reports.get(0);
  }

  static List<String> described(List<Report.Step> steps) {
    return steps.stream()
        .map(step -> step.name() + (step.failure() == null ? "" : ": " + step.failure()))
        .toList();
  }

  static void fail() {
    throw new IllegalStateException("broken");
  }
}
