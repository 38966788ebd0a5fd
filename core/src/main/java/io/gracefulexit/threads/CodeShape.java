package io.gracefulexit.threads;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * What the code around a frame will do by itself. A stack alone can't tell a job that sleeps from a
 * loop that sleeps between its rounds, and only the job is worth waiting for.
 *
 * @param loops the loops that the frame is in, the innermost first
 * @param lastStep whether the method has nothing left to do once the frame's call returns
 * @param waitsForWeeks whether the frame's call is given a time such as {@code Long.MAX_VALUE}
 */
record CodeShape(List<Loop> loops, boolean lastStep, boolean waitsForWeeks) {
  /** Code that can't be read is taken for a job. */
  static final CodeShape UNKNOWN = new CodeShape(List.of(), false, false);

  /**
   * @param callee the name of the method that the frame has called
   */
  static CodeShape at(int line, String callee, List<Instruction> method) {
    List<Instruction> onLine = method.stream().filter(each -> each.line() == line).toList();
    if (onLine.isEmpty()) {
      return UNKNOWN;
    }
    Instruction here =
        onLine.stream()
            .filter(each -> each.isCall() && each.member().equals(callee))
            .findFirst()
            .orElse(onLine.get(0));
    int index = onLine.indexOf(here);
    return new CodeShape(
        Loop.around(here, method),
        reachedFrom(here.next(), method).stream().noneMatch(Instruction::works),
        callee.matches("sleep|wait|await.*|join|park.*")
            && onLine.subList(Math.max(0, index - 2), index).stream()
                .anyMatch(each -> each.constant() >= Integer.MAX_VALUE));
  }

  /** Those of the instructions that can run from these offsets on, if nothing is thrown. */
  static List<Instruction> reachedFrom(List<Integer> offsets, List<Instruction> instructions) {
    Map<Integer, Instruction> unreached =
        instructions.stream().collect(Collectors.toMap(Instruction::offset, each -> each));
    Map<Integer, Instruction> reached = new TreeMap<>();
    Queue<Integer> due = new ArrayDeque<>(offsets);
    while (!due.isEmpty()) {
      Instruction each = unreached.remove(due.remove());
      if (each != null) {
        reached.put(each.offset(), each);
        due.addAll(each.next());
      }
    }
    return List.copyOf(reached.values());
  }
}
