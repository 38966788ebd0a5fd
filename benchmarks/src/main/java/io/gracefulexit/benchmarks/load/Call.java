package io.gracefulexit.benchmarks.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.gracefulexit.benchmarks.app.BenchmarkServlet;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.ThreadLocalRandom;

/** A kind of request in the load. */
public enum Call {
  QUICK,
  SLOW,
  ASYNC,
  /** Is answered at once, while its work goes on in the background. */
  HAND_OFF,
  /** Stalls in the middle of its body. */
  UPLOAD,
  /** Stalls after the response's head. */
  DOWNLOAD,
  /** Reads a large response at a steady 500 KB a second. */
  SLOW_READ,
  /** A POST that is answered with an event stream. */
  STREAM,
  /** A WebSocket message that takes a while. */
  MESSAGE;

  public static final int STALL_MILLIS = 2000;

  private static final int BLOCK = 32 << 10;
  private static final int MILLIS_PER_BLOCK = 64;

  /** For how long the server works on a slow request or a message. */
  static int workMillis() {
    return ThreadLocalRandom.current().nextInt(200, 1500);
  }

  String method() {
    return bodyBytes() == 0 ? "GET" : "POST";
  }

  String target(long id) {
    return switch (this) {
      case QUICK, UPLOAD -> "/work?id=" + id;
      case SLOW -> "/work?id=" + id + "&ms=" + workMillis();
      case ASYNC -> "/async?id=" + id + "&ms=" + workMillis();
      case HAND_OFF -> "/hand-off?id=" + id + "&ms=" + workMillis();
      case DOWNLOAD, SLOW_READ -> "/download?id=" + id + "&bytes=" + answerBytes(id);
      case STREAM -> "/stream?id=" + id + "&ms=" + ThreadLocalRandom.current().nextInt(100, 300);
      case MESSAGE -> "/socket";
    };
  }

  int bodyBytes() {
    return switch (this) {
      case QUICK, SLOW, ASYNC, HAND_OFF, STREAM -> 200;
      case UPLOAD -> 256 << 10;
      case DOWNLOAD, SLOW_READ, MESSAGE -> 0;
    };
  }

  /**
   * The large answers are more than the proxy and the client buffer, so the server keeps the rest.
   */
  int answerBytes(long id) {
    return switch (this) {
      case DOWNLOAD -> 2 << 20;
      case SLOW_READ -> 3 << 19;
      default -> text(id).length();
    };
  }

  /** Reads as many bytes as the right answer has, and throws if they are not that answer. */
  void readAnswer(InputStream in, long id) throws IOException, InterruptedException {
    if (this != DOWNLOAD && this != SLOW_READ) {
      if (!new String(in.readNBytes(answerBytes(id)), ISO_8859_1).equals(text(id))) {
        throw new IOException("wrong or short body");
      }
      return;
    }
    Thread.sleep(this == DOWNLOAD ? STALL_MILLIS : 0);
    byte[] block = new byte[BLOCK];
    for (int left = answerBytes(id); left > 0; left -= BLOCK) {
      if (in.readNBytes(block, 0, BLOCK) < BLOCK) {
        throw new EOFException("body cut short");
      }
      Thread.sleep(this == SLOW_READ ? MILLIS_PER_BLOCK : 0);
    }
  }

  /** Checks a response that a library has decoded, up to its proper end. */
  void readResponse(int status, InputStream body, long id)
      throws IOException, InterruptedException {
    if (status != 200) {
      throw new IOException("status " + status);
    }
    readAnswer(body, id);
    if (body.read() >= 0) {
      throw new IOException("body too long");
    }
  }

  private String text(long id) {
    String receipt = id + " " + bodyBytes();
    return this == STREAM ? ("data: " + receipt + "\n\n").repeat(BenchmarkServlet.EVENTS) : receipt;
  }
}
