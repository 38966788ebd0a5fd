package io.gracefulexit.metrics;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.Report.Step;
import io.gracefulexit.execution.Steps;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WorkKindTest {
  @ParameterizedTest
  @CsvSource(
      quoteCharacter = '"',
      value = {
        "hold a task of mine, hold, 1",
        "a task of mailer, task, 1",
        "@Async mailer.send(), task, 1",
        "an @Async task that is about to begin, task, 1",
        "Quartz job invoices, task, 1",
        "Batch job import, task, 1",
        "a Batch job, task, 1",
        "thread job's start, thread, 1",
        "the application's start, start, 1",
        "the start of application /shop, start, 1",
        "12 WebSockets, websocket, 12",
        "3 unread responses, response, 3",
        "65536 undelivered bytes for 127.0.0.1:5000, response, 1",
        "orders job queue, other, 1"
      })
  void aStepCountsUnderOneKind(String name, String kind, double count) {
    Map<String, Double> counts =
        WorkKind.count(Stream.of(new Step(name, Duration.ZERO, Steps.UNFINISHED)));
    counts.values().removeIf(each -> each == 0);
    assertThat(counts, is(Map.of(kind, count)));
  }
}
