package io.gracefulexit.threads;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Reads the instructions of a class's methods, as chapters 4 and 6 of the Java Virtual Machine
 * Specification lay them out. The libraries bring no dependency, and Java 17 has no API for this.
 */
final class ClassFile {
  /** The length of each instruction by its opcode, up to 201. Zero stands for a varying length. */
  private static final String LENGTHS =
      "1111111111111111"
          + "23233"
          + "22222"
          + "1".repeat(28)
          + "22222"
          + "1".repeat(73)
          + "3"
          + "1".repeat(20)
          + "3".repeat(16)
          + "200"
          + "111111"
          + "3333333"
          + "55"
          + "323"
          + "11"
          + "33"
          + "11"
          + "04"
          + "33"
          + "55";

  private final ByteBuffer bytes;

  /** Where each entry of the constant pool begins, after its tag. */
  private final int[] constants;

  private final List<Method> methods = new ArrayList<>();

  /**
   * @param code where the method's Code attribute begins
   */
  private record Method(String name, int code) {}

  ClassFile(byte[] file) {
    bytes = ByteBuffer.wrap(file);
    constants = new int[u2(8)];
    int at = 10;
    for (int index = 1; index < constants.length; index++) {
      int tag = bytes.get(at++);
      constants[index] = at;
      at +=
          switch (tag) {
            case 1 -> 2 + u2(at);
            case 5, 6 -> 8;
            case 7, 8, 16, 19, 20 -> 2;
            case 15 -> 3;
            default -> 4;
          };
      index += tag == 5 || tag == 6 ? 1 : 0;
    }
    at += 8 + 2 * u2(at + 6);
    // The fields and the methods have the same layout, and only a method has code.
    readMembers(readMembers(at));
  }

  private int readMembers(int start) {
    int at = start + 2;
    for (int member = u2(start); member > 0; member--) {
      String name = text(u2(at + 2));
      int attributes = u2(at + 6);
      at += 8;
      for (; attributes > 0; attributes--) {
        if (text(u2(at)).equals("Code")) {
          methods.add(new Method(name, at + 6));
        }
        at += 6 + bytes.getInt(at + 2);
      }
    }
    return at;
  }

  /** The instructions of the frame's method. The list is empty if the class has no line numbers. */
  List<Instruction> methodOf(StackTraceElement frame) {
    return methods.stream()
        .filter(method -> method.name.equals(frame.getMethodName()))
        .map(method -> instructions(method.code))
        .filter(all -> all.stream().anyMatch(each -> each.line() == frame.getLineNumber()))
        .findFirst()
        .orElse(List.of());
  }

  /** Whether any method reads a static field named {@code in}, such as {@code System.in}. */
  boolean usesStandardInput() {
    return methods.stream()
        .flatMap(method -> instructions(method.code).stream())
        .anyMatch(each -> each.opcode() == 178 && each.member().equals("in"));
  }

  private List<Instruction> instructions(int code) {
    int start = code + 8;
    int length = bytes.getInt(code + 4);
    NavigableMap<Integer, Integer> lines = lines(start + length);
    List<Instruction> all = new ArrayList<>();
    for (int offset = 0; offset < length; offset += lengthOf(start, offset)) {
      int at = start + offset;
      int opcode = bytes.get(at) & 0xff;
      boolean usesMember = opcode >= 178 && opcode <= 185;
      // One opcode loads both longs and doubles, which the constant's tag tells apart.
      boolean loadsLong = opcode == 20 && bytes.get(constants[u2(at + 1)] - 1) == 5;
      Map.Entry<Integer, Integer> line = lines.floorEntry(offset);
      all.add(
          new Instruction(
              offset,
              opcode,
              line == null ? 0 : line.getValue(),
              next(start, offset),
              usesMember ? text(u2(constants[u2(constants[u2(at + 1)] + 2)])) : "",
              loadsLong ? bytes.getLong(constants[u2(at + 1)]) : 0));
    }
    return all;
  }

  private List<Integer> next(int start, int offset) {
    int opcode = bytes.get(start + offset) & 0xff;
    int following = offset + lengthOf(start, offset);
    if (opcode == 167) {
      return List.of(offset + bytes.getShort(start + offset + 1));
    } else if ((opcode >= 153 && opcode <= 166) || opcode == 198 || opcode == 199) {
      return List.of(following, offset + bytes.getShort(start + offset + 1));
    } else if (opcode == 170 || opcode == 171) {
      // Both kinds of switch have their default first, and their first case 12 bytes later.
      int table = (offset + 4) / 4 * 4;
      List<Integer> cases = new ArrayList<>(List.of(offset + bytes.getInt(start + table)));
      for (int entry = table + 12; entry < following; entry += opcode == 170 ? 4 : 8) {
        cases.add(offset + bytes.getInt(start + entry));
      }
      return cases;
    }
    boolean leaves = (opcode >= 172 && opcode <= 177) || opcode == 191;
    return leaves ? List.of() : List.of(following);
  }

  private int lengthOf(int start, int offset) {
    int opcode = bytes.get(start + offset) & 0xff;
    // A switch's table is aligned to four bytes, and begins with its default.
    int table = (offset + 4) / 4 * 4 + 4;
    return switch (opcode) {
      case 170 -> {
        int cases = bytes.getInt(start + table + 4) - bytes.getInt(start + table) + 1;
        yield table + 8 + 4 * cases - offset;
      }
      case 171 -> table + 4 + 8 * bytes.getInt(start + table) - offset;
      case 196 -> (bytes.get(start + offset + 1) & 0xff) == 132 ? 6 : 4;
      default -> LENGTHS.charAt(opcode) - '0';
    };
  }

  /** The line of each offset at which one begins, from the attributes after a method's code. */
  private NavigableMap<Integer, Integer> lines(int exceptionTable) {
    NavigableMap<Integer, Integer> lines = new TreeMap<>();
    int at = exceptionTable + 2 + 8 * u2(exceptionTable);
    int attributes = u2(at);
    at += 2;
    for (; attributes > 0; attributes--) {
      int entries = text(u2(at)).equals("LineNumberTable") ? u2(at + 6) : 0;
      for (int entry = 0; entry < entries; entry++) {
        lines.put(u2(at + 8 + 4 * entry), u2(at + 10 + 4 * entry));
      }
      at += 6 + bytes.getInt(at + 2);
    }
    return lines;
  }

  private String text(int index) {
    return new String(bytes.array(), constants[index] + 2, u2(constants[index]), UTF_8);
  }

  private int u2(int at) {
    return bytes.getShort(at) & 0xffff;
  }
}
