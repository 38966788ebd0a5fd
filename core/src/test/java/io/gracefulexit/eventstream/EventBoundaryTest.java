package io.gracefulexit.eventstream;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EventBoundaryTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "data: a\n\n",
        "data: a\r\n\r\n",
        "data: a\r\r",
        "data: a\r\n\n",
        ": heartbeat\n",
        "retry: 3000\n: connected\n",
        "id: 1\ndata: a\n\n: heartbeat\r\n"
      })
  void aStreamMayEndAfter(String text) {
    assertThat(mayEndAfter(text), is(true));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "d",
        "id: 1\nretry: 3000\n",
        "retry: 30",
        "data: a\n",
        "data: a\r\n",
        "data: a\r",
        ": half a comment",
        "data: a\n: a comment inside\n",
        "data: a\n\nid"
      })
  void aStreamMayNotEndAfter(String text) {
    assertThat(mayEndAfter(text), is(false));
  }

  @ParameterizedTest
  @CsvSource({
    "text/event-stream, true",
    "Text/Event-Stream;charset=utf-8, true",
    "text/plain, false",
    ", false"
  })
  void anEventStreamIsKnownByItsType(String type, boolean expected) {
    assertThat(EventBoundary.isEventStream(type), is(expected));
  }

  @ParameterizedTest
  @CsvSource({
    "'id: 1|event: a|', false",
    "': padding', false",
    "'data: a||id: 2|', false",
    "'id: 1|da', true",
    "'data: a|id: 1|', true"
  })
  void anUnfinishedEventHoldsDataFromItsFirstDataLine(String lines, boolean expected) {
    EventBoundary boundary = new EventBoundary();
    lines.replace('|', '\n').chars().forEach(boundary::accept);
    assertThat(boundary.holdsData(), is(expected));
  }

  private static boolean mayEndAfter(String text) {
    EventBoundary boundary = new EventBoundary();
    text.chars().forEach(boundary::accept);
    return boundary.isBetweenEvents();
  }
}
