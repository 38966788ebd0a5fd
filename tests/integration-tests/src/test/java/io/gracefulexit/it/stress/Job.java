package io.gracefulexit.it.stress;

import static java.util.stream.Collectors.joining;

import java.util.Random;
import java.util.stream.IntStream;

/**
 * What a client asks of the application. Its text form is both the path of the request, or the
 * WebSocket message, and its name in a failure.
 *
 * @param size the milliseconds of work, the number of events, or the bytes of a download
 */
record Job(Kind kind, int size, String id) {
  /** More events than any round has time for, so that only a drain ends such a stream. */
  private static final int ENDLESS = 1_000_000;

  enum Kind {
    BLOCKING,
    ASYNC_START,
    OWN_EXECUTOR,
    POST_EVENTS,
    GET_EVENTS,
    ASYNC_GET_EVENTS,
    HAND_OFF,
    DOWNLOAD,
    MESSAGE
  }

  /** A request with a small response, of any kind. */
  static Job request(Random dice, String id) {
    return switch (dice.nextInt(15)) {
      case 0, 1 -> new Job(Kind.ASYNC_START, dice.nextInt(12), id);
      case 2, 3 -> new Job(Kind.OWN_EXECUTOR, dice.nextInt(12), id);
      case 12, 13, 14 -> new Job(Kind.HAND_OFF, dice.nextInt(dice.nextBoolean() ? 3 : 200), id);
      case 4 -> new Job(Kind.POST_EVENTS, 1 + dice.nextInt(8), id);
      case 5 ->
          new Job(
              dice.nextBoolean() ? Kind.GET_EVENTS : Kind.ASYNC_GET_EVENTS,
              dice.nextBoolean() ? ENDLESS : 1 + dice.nextInt(8),
              id);
      default -> new Job(Kind.BLOCKING, dice.nextInt(3), id);
    };
  }

  static Job parse(String text) {
    String[] parts = text.split("/");
    return new Job(Kind.valueOf(parts[1]), Integer.parseInt(parts[2]), parts[3]);
  }

  static String event(int number) {
    return "data: " + number + "\n\n";
  }

  String method() {
    return kind == Kind.POST_EVENTS ? "POST" : "GET";
  }

  /** Whether a drain may end the response early, between two events. */
  boolean isResumable() {
    return kind == Kind.GET_EVENTS || kind == Kind.ASYNC_GET_EVENTS;
  }

  boolean isWhole(String body) {
    return switch (kind) {
      case POST_EVENTS, GET_EVENTS, ASYNC_GET_EVENTS -> wholeEvents(body) == size;
      default -> body.equals(id);
    };
  }

  boolean isEndedBetweenEvents(String body) {
    return isResumable() && wholeEvents(body) >= 0;
  }

  /** The number of events, or -1 if one is missing or cut. */
  private static int wholeEvents(String body) {
    int count = (int) body.lines().filter(String::isEmpty).count();
    return body.equals(IntStream.range(0, count).mapToObj(Job::event).collect(joining()))
        ? count
        : -1;
  }

  @Override
  public String toString() {
    return "/" + kind + "/" + size + "/" + id;
  }
}
