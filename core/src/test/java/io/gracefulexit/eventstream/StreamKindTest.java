package io.gracefulexit.eventstream;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.nullValue;

import io.gracefulexit.options.Options;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which requests only wait. An empty column is null, which for a kind means ordinary work. */
class StreamKindTest {
  private static final String EVENTS = "text/event-stream";

  private static Options options(Map<String, Object> given) {
    return Options.read("", given, Map.of(), new Properties());
  }

  @ParameterizedTest
  @CsvSource({
    "GET, Text/Event-Stream;charset=utf-8, false, EVENTS",
    "POST, text/event-stream, false,",
    "GET, application/json, false,",
    "POST, text/event-stream, true, SUBSCRIBED_EVENTS",
    "POST, application/javascript, true, SUBSCRIPTION",
    "CONNECT, , true,"
  })
  void responseIsKnownByItsType(String method, String type, boolean subscribed, StreamKind kind) {
    assertThat(StreamKind.ofResponse(options(Map.of()), method, type, subscribed), is(kind));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          GET  |                   | false | true  | text/event-stream            | EXPECTED_EVENTS
          GET  |                   | false | true  | a/b, text/event-stream;q=0.5 | EXPECTED_EVENTS
          GET  |                   | false | true  | a/b, text/event-stream; q=0  |
          GET  |                   | false | true  | */*                          |
          GET  |                   | false | true  |                              |
          GET  |                   | false | false | text/event-stream            |
          POST |                   | false | true  | text/event-stream            |
          GET  | application/json  | false | true  | text/event-stream            |
          GET  | text/event-stream | false | false |                              | EVENTS
          GET  |                   | true  | false |                              | SUBSCRIPTION
          POST |                   | true  | true  |                              | SUBSCRIPTION
          POST |                   | true  | false |                              |
          """)
  void unansweredRequestIsKnownByItsAcceptOrItsPath(
      String method,
      String type,
      boolean subscribed,
      boolean suspended,
      String accept,
      StreamKind kind) {
    assertThat(
        StreamKind.ofUnanswered(options(Map.of()), method, type, subscribed, suspended, accept),
        is(kind));
  }

  @Test
  void onlySubscriptionsAreEndedIfEventStreamsAreNot() {
    Options options = options(Map.of("endEventStreams", false));

    assertThat(StreamKind.ofResponse(options, "GET", EVENTS, false), nullValue());
    assertThat(StreamKind.ofUnanswered(options, "GET", null, false, true, EVENTS), nullValue());
    assertThat(
        StreamKind.ofResponse(options, "GET", EVENTS, true), is(StreamKind.SUBSCRIBED_EVENTS));
  }

  @ParameterizedTest
  @CsvSource({
    "/poll, /poll, true",
    "/poll, /poll/more, false",
    "/poll, /shop/poll, true",
    "/poll, /other/poll, false",
    "/shop/poll, /shop/poll;jsessionid=1, true",
    "/poll/*, /poll, true",
    "/poll/*, /shop/poll/a/b, true",
    "/poll/*, /polling, false",
    "/poll/*, /poll/../pay, false",
    "/poll/*, /poll/..;a/pay, false",
    "/poll/*, /poll/%2e%2E/pay, false",
    "/poll/*, /poll/.., false",
    "/*, /any, true",
    "*.poll, /shop/a.poll, true",
    "*.poll, /a.poll/b, false"
  })
  void patternMatchesWithOrWithoutTheContextPath(String pattern, String path, boolean matches) {
    Options options = options(Map.of("subscriptionPaths", "/first," + pattern));

    assertThat(SubscriptionPaths.match(options, path, "/shop"::equals), is(matches));
  }
}
