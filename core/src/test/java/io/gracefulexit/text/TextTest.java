package io.gracefulexit.text;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.startsWith;

import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.Report.Counts;
import io.gracefulexit.Report.Outcome;
import io.gracefulexit.Report.Step;
import io.gracefulexit.Report.Straggler;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TextTest {
  private static final Report REPORT =
      new Report(
          "SIGTERM",
          Outcome.TIMED_OUT,
          1,
          Map.of(Phase.DRAINING, Duration.ofSeconds(2)),
          new Counts(1, 2, 3, 4),
          List.of(new Straggler("GET", "/a", Duration.ofMillis(5), List.of("frame"))),
          List.of(),
          List.of(new Step("pool", Duration.ZERO, null)));

  @ParameterizedTest
  @ValueSource(ints = {0, '\n', '\r', 0x1b, 0x7f, 0x85, 0x2028, 0x202e, 0xd800})
  void whatCouldForgeOrHideALogLineIsEscaped(int c) {
    assertThat(Printable.of("a" + (char) c + "b"), is("a\\u%04xb".formatted(c)));
  }

  @Test
  void ordinaryTextIsLeftAlone() {
    assertThat(Printable.of("/café 日本 %20"), is("/café 日本 %20"));
  }

  @Test
  void longTextIsCutAfterItIsEscaped() {
    assertThat(Printable.of("a".repeat(200)), is("a".repeat(200)));
    assertThat(Printable.of("a".repeat(201)), is("a".repeat(200) + "..."));
    assertThat(Printable.of("\n".repeat(200)).length(), is(lessThan(210)));
  }

  @Test
  void jsonStringsAreAsciiAndCannotCloseAScript() {
    assertThat(Json.of("\"\\\né</"), is("\"\\\"\\\\\\u000a\\u00e9\\u003c/\""));
  }

  @Test
  void aReportBecomesJsonWithDurationsInMilliseconds() {
    assertThat(
        Json.of(REPORT).replace('"', '\''),
        is(
            "{'trigger':'SIGTERM','outcome':'TIMED_OUT','exitCode':1,"
                + "'phaseTimes':{'DRAINING':2000},"
                + "'counts':{'finished':1,'last':2,'rejected':3,'cut':4},"
                + "'stragglers':[{'method':'GET','path':'/a','age':5,'stack':['frame']}],"
                + "'awaited':[],'cleanup':[{'name':'pool','duration':0,'failure':null}],'ended':{'eventStreams':0,'webSockets':0},"
                + "'reason':'The drain's outcome was TIMED_OUT.'}"));
  }

  @Test
  void aFlatReportHoldsOnlyJdkTypesAndComesBackEqual() {
    Object flat = RecordCodec.flatten(REPORT);
    assertThat(types(flat).toList(), everyItem(startsWith("java.")));
    assertThat(RecordCodec.inflate(Report.class, flat), is(REPORT));
  }

  @Test
  void aFieldFromALaterReleaseIsIgnored() {
    Map<String, Object> flat = Map.of("name", "pool", "duration", Duration.ZERO, "later", 1);
    assertThat(RecordCodec.inflate(Step.class, flat), is(new Step("pool", Duration.ZERO, null)));
  }

  private static Stream<String> types(Object value) {
    if (value instanceof Map<?, ?> map) {
      return Stream.concat(map.keySet().stream(), map.values().stream()).flatMap(TextTest::types);
    }
    if (value instanceof List<?> list) {
      return list.stream().flatMap(TextTest::types);
    }
    return Stream.ofNullable(value).map(present -> present.getClass().getName());
  }
}
