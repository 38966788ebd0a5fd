package io.gracefulexit.threads;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One loop in a method: what can end it, and how it waits between its rounds. */
final class Loop {
  /** What can end a loop, apart from an exception. */
  enum End {
    /** Nothing can. */
    NEVER,
    /** Only an interrupt can, or a flag with a name such as {@code running} or {@code closed}. */
    STOP,
    /** Some other condition can, which may be a stop or may be the end of a job. */
    CONDITION,
    /** The end of an input can. */
    INPUT,
    /** The loop counts, runs through some data, or tries something until that succeeds. */
    PROGRESS
  }

  private static final Pattern STOP_FLAG =
      Pattern.compile(
          "(?i).*(running|alive|active|enabled|started|keep|stop|shut|clos|destroy|dispos|terminat"
              + "|cancel|quit|exit).*|(should|do)?_?run");

  private static final Pattern STOP_CALL =
      Pattern.compile("interrupted|is(Interrupted|Shutdown|ShuttingDown|Stopped|Stopping|Closed)");

  /** These calls ask for a state, and neither do a step of a job nor ask how far it has come. */
  private static final Pattern QUESTION =
      Pattern.compile(
          "is(?!Empty|Done|Finish|Complet|Ready|Before|After).*|(should|keep).*"
              + "|get(Stat.*)?|await|equals|running|interrupted|currentThread|reset");

  private static final Pattern REST_CALL =
      Pattern.compile("(?i).*(sleep|pause|wait).*|(park|poll|take|receive|accept|select).*");

  private final int head;
  private final int last;

  /** The instructions that lead from the head back to it. That leaves out handlers and exits. */
  private final List<Instruction> round;

  private Loop(int head, int last, List<Instruction> method) {
    this.head = head;
    this.last = last;
    List<Instruction> reached =
        CodeShape.reachedFrom(
            List.of(head),
            method.stream()
                .filter(each -> each.offset() >= head && each.offset() <= last)
                .toList());
    Set<Integer> returning = new HashSet<>();
    for (int known = -1; known < returning.size(); ) {
      known = returning.size();
      for (Instruction each : reached) {
        if (each.isThrow()
            || each.next().stream().anyMatch(to -> to == head || returning.contains(to))) {
          returning.add(each.offset());
        }
      }
    }
    this.round = reached.stream().filter(each -> returning.contains(each.offset())).toList();
  }

  /** The loops that hold the instruction, the innermost first. */
  static List<Loop> around(Instruction here, List<Instruction> method) {
    // A loop reaches from its head to the last jump back to that head.
    Map<Integer, Integer> lastByHead =
        method.stream()
            .flatMap(each -> each.next().stream().map(to -> Map.entry(to, each.offset())))
            .filter(jump -> jump.getKey() <= jump.getValue())
            .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue, Math::max));
    return lastByHead.entrySet().stream()
        .filter(loop -> loop.getKey() <= here.offset() && here.offset() <= loop.getValue())
        .map(loop -> new Loop(loop.getKey(), loop.getValue(), method))
        .sorted(Comparator.comparingInt(loop -> loop.last - loop.head))
        .toList();
  }

  End end() {
    Set<Integer> inside = round.stream().map(Instruction::offset).collect(Collectors.toSet());
    List<Instruction> exits =
        round.stream().filter(each -> !inside.containsAll(each.next())).toList();
    if (!inside.contains(head)) {
      return End.PROGRESS;
    } else if (exits.isEmpty()) {
      return End.NEVER;
    } else if (exits.stream().allMatch(this::testsForAStop)) {
      return End.STOP;
    }
    // The first condition says what the loop is for. Later exits are often for failures.
    return exits.stream()
        .filter(exit -> exit.line() == exits.get(0).line())
        .map(this::endBy)
        .max(Comparator.naturalOrder())
        .orElseThrow();
  }

  private End endBy(Instruction test) {
    Instruction value = before(test);
    if (test.testsForNull()
        || lineOf(test).stream()
            .anyMatch(each -> each.isCall() && each.member().matches("read.*"))) {
      return End.INPUT;
    }
    boolean asks =
        value.readsField() || (value.isCall() && QUESTION.matcher(value.member()).matches());
    return asks && (test.testsBoolean() || test.comparesObjects()) ? End.CONDITION : End.PROGRESS;
  }

  /** A flag that the loop sets by itself says that a job is done, whatever its name. */
  private boolean testsForAStop(Instruction test) {
    Instruction value = before(test);
    if (!test.testsBoolean()) {
      return false;
    } else if (value.isCall() && !value.member().matches("get|await")) {
      return STOP_CALL.matcher(value.member()).matches();
    }
    return (value.isCall() ? lineOf(test) : List.of(value))
        .stream()
            .filter(each -> each.readsField() && STOP_FLAG.matcher(each.member()).matches())
            .anyMatch(
                flag ->
                    round.stream()
                        .noneMatch(
                            each -> each.writesField() && each.member().equals(flag.member())));
  }

  /** Whether each round does nothing but wait. */
  boolean onlyWaits() {
    return round.stream().noneMatch(Instruction::works);
  }

  /** Whether a round calls something that, by its name, waits. */
  boolean rests() {
    return round.stream()
        .anyMatch(each -> each.isCall() && REST_CALL.matcher(each.member()).matches());
  }

  /** Whether a round waits at a queue. The unit of a timeout tells a poll that waits. */
  boolean takesJobs() {
    return round.stream()
        .filter(Instruction::isCall)
        .anyMatch(
            call ->
                call.member().matches("take(First|Last)?")
                    || (call.member().matches("poll(First|Last)?")
                        && before(call).member().matches(".*SECONDS|MINUTES")));
  }

  private Instruction before(Instruction instruction) {
    return round.get(Math.max(0, round.indexOf(instruction) - 1));
  }

  private List<Instruction> lineOf(Instruction instruction) {
    return round.stream().filter(each -> each.line() == instruction.line()).toList();
  }
}
