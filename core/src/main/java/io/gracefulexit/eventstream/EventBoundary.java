package io.gracefulexit.eventstream;

import org.jspecify.annotations.Nullable;

/**
 * Follows the bytes or characters of an event stream, to tell where it may end. Not thread-safe.
 */
final class EventBoundary {
  static final String TYPE = "text/event-stream";
  private static final String RETRY = "retry:";
  private static final String DATA = "data";

  /** How much of the current line has come, counted no further than the longest field name. */
  private int column;

  private boolean lineIsComment;
  private boolean lineMayBeRetry;
  private boolean lineMayBeData;
  private boolean inEvent;
  private boolean hasData;
  private boolean afterReturn;

  static boolean isEventStream(@Nullable String contentType) {
    return contentType != null && contentType.regionMatches(true, 0, TYPE, 0, TYPE.length());
  }

  /** Takes the next byte or character. */
  void accept(int next) {
    boolean secondHalfOfCrLf = afterReturn && next == '\n';
    afterReturn = next == '\r';
    if (secondHalfOfCrLf) {
      return;
    }
    if (next == '\r' || next == '\n') {
      endLine();
    } else if (column < RETRY.length()) {
      lineIsComment = column == 0 ? next == ':' : lineIsComment;
      lineMayBeRetry = (column == 0 || lineMayBeRetry) && next == RETRY.charAt(column);
      if (column < DATA.length()) {
        lineMayBeData = (column == 0 || lineMayBeData) && next == DATA.charAt(column);
      }
      column++;
    }
  }

  /** A comment or a {@code retry} line opens no event, and often has no blank line after it. */
  private void endLine() {
    boolean blank = column == 0;
    inEvent = !blank && (inEvent || !(lineIsComment || lineMayBeRetry));
    hasData = !blank && (hasData || lineMayBeData);
    column = 0;
  }

  /** Whether a client that got everything so far holds no part of an event. */
  boolean isBetweenEvents() {
    return column == 0 && !inEvent;
  }

  boolean isBetweenLines() {
    return column == 0;
  }

  /** Whether the unfinished event has data. A client drops an event that has no data. */
  boolean holdsData() {
    return hasData || (column > 0 && lineMayBeData);
  }
}
