package io.gracefulexit.threads;

import io.gracefulexit.threads.ClassFile.Instruction;
import java.util.List;
import java.util.Set;

/**
 * What the code around a frame's line will do by itself. A stack alone can't tell a job that sleeps
 * from a loop that sleeps between its rounds, and only the job is worth waiting for.
 */
enum CodeShape {
  /** The code is in no loop, or in one that counts or that runs through some data. */
  ENDS,
  /** The code is in a loop that a flag ends. */
  LOOPS_UNTIL_STOPPED,
  /** The code is in a loop that only an exception ends. */
  LOOPS_FOREVER,
  /** The code only keeps its thread alive: it waits for weeks. */
  WAITS_FOR_GOOD;

  private static final int IF_FALSE = 153;
  private static final int IF_TRUE = 154;
  private static final int GOTO = 167;
  private static final int GET_STATIC = 178;
  private static final int GET_FIELD = 180;

  /** These return a boolean that says how far a job has come, and not whether to stop. */
  private static final Set<String> PROGRESS =
      Set.of("hasNext", "next", "hasMoreElements", "isEmpty", "isDone", "isBefore", "isAfter");

  boolean isLoop() {
    return this == LOOPS_UNTIL_STOPPED || this == LOOPS_FOREVER;
  }

  static CodeShape at(int line, List<Instruction> method) {
    CodeShape shape = ENDS;
    List<Instruction> here = method.stream().filter(each -> each.line() == line).toList();
    for (int i = 0; i < here.size(); i++) {
      if (here.get(i).constant() >= Integer.MAX_VALUE
          && here.stream().skip(i).limit(3).anyMatch(CodeShape::isWait)) {
        return WAITS_FOR_GOOD;
      }
    }
    for (Instruction jump : method) {
      if (jump.target() >= 0 && jump.target() <= jump.offset()) {
        List<Instruction> loop = loopFrom(jump.target(), method);
        if (here.stream().anyMatch(loop::contains) && shape == ENDS) {
          shape = of(loop);
        }
      }
    }
    return shape;
  }

  /** A loop reaches from its head to the last jump back to that head. */
  private static List<Instruction> loopFrom(int head, List<Instruction> method) {
    int end =
        method.stream()
            .filter(each -> each.target() == head)
            .mapToInt(Instruction::offset)
            .max()
            .orElse(head);
    return method.stream().filter(each -> each.offset() >= head && each.offset() <= end).toList();
  }

  /** The first test that can leave the loop decides. */
  private static CodeShape of(List<Instruction> loop) {
    Instruction last = loop.get(loop.size() - 1);
    for (int i = 1; i < loop.size(); i++) {
      Instruction each = loop.get(i);
      boolean leaves = each.target() > last.offset();
      if (isTest(each) && (leaves || each.equals(last) || skipsAnExit(loop, i, last))) {
        Instruction value = loop.get(i - 1);
        boolean isFlag =
            value.opcode() == GET_STATIC
                || value.opcode() == GET_FIELD
                || (!value.member().isEmpty() && !PROGRESS.contains(value.member()));
        return isFlag && (each.opcode() == IF_FALSE || each.opcode() == IF_TRUE)
            ? LOOPS_UNTIL_STOPPED
            : ENDS;
      }
    }
    return LOOPS_FOREVER;
  }

  /** Whether the test guards a {@code break} or a {@code return}. */
  private static boolean skipsAnExit(List<Instruction> loop, int test, Instruction last) {
    int target = loop.get(test).target();
    return loop.stream()
        .skip(test + 1L)
        .filter(each -> each.offset() < target)
        .reduce((earlier, later) -> later)
        .filter(
            end ->
                (end.opcode() == GOTO && end.target() > last.offset())
                    || (end.opcode() >= 172 && end.opcode() <= 177))
        .isPresent();
  }

  private static boolean isTest(Instruction instruction) {
    return instruction.target() >= 0 && instruction.opcode() != GOTO;
  }

  private static boolean isWait(Instruction instruction) {
    return instruction.member().matches("sleep|wait|await.*|join|park.*");
  }
}
