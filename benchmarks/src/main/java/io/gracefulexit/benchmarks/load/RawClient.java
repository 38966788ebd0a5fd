package io.gracefulexit.benchmarks.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Arrays;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** HTTP/1.1 on a raw socket. It reads only responses that have a length. */
public final class RawClient implements Client {

  private static final Pattern LENGTH = Pattern.compile("\r\ncontent-length: *(\\d+)");

  private final InetSocketAddress address;
  private final boolean keepAlive;

  private @Nullable Socket socket;

  public RawClient(InetSocketAddress address, boolean keepAlive) {
    this.address = address;
    this.keepAlive = keepAlive;
  }

  /** Sends a GET, which must be answered with 200. */
  public static void get(InetSocketAddress address, String path) throws IOException {
    try (RawClient client = new RawClient(address, false)) {
      Socket open = client.connect();
      open.getOutputStream().write(client.head("GET " + path, 0));
      readHead(open.getInputStream());
    }
  }

  public static void awaitReady(InetSocketAddress address, ProcessHandle process)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(PATIENCE_MILLIS);
    while (true) {
      Thread.sleep(100);
      try {
        get(address, "/ready");
        return;
      } catch (IOException notYet) {
        if (!process.isAlive() || System.nanoTime() - deadline > 0) {
          throw new IOException(address + " never became ready", notYet);
        }
      }
    }
  }

  @Override
  public void send(Call call, long id) throws IOException, InterruptedException {
    boolean reusable = false;
    try {
      Socket open = connect();
      write(open.getOutputStream(), call, id);
      InputStream in = new BufferedInputStream(open.getInputStream());
      String head = readHead(in);
      Matcher length = LENGTH.matcher(head);
      if (!length.find() || Integer.parseInt(length.group(1)) != call.answerBytes(id)) {
        throw new IOException("wrong Content-Length");
      }
      call.readAnswer(in, id);
      reusable = keepAlive && !head.contains("\r\nconnection: close");
    } finally {
      if (!reusable) {
        close();
      }
    }
  }

  private Socket connect() throws IOException {
    Socket open = socket;
    if (open == null) {
      open = new Socket();
      socket = open;
      open.setTcpNoDelay(true);
      open.setReceiveBufferSize(64 << 10);
      open.setSoTimeout(PATIENCE_MILLIS);
      open.connect(address, PATIENCE_MILLIS);
    }
    return open;
  }

  private void write(OutputStream out, Call call, long id)
      throws IOException, InterruptedException {
    byte[] head = head(call.method() + " " + call.target(id), call.bodyBytes());
    byte[] whole = Arrays.copyOf(head, head.length + call.bodyBytes());
    int first = call == Call.UPLOAD ? whole.length / 2 : whole.length;
    out.write(whole, 0, first);
    if (first < whole.length) {
      Thread.sleep(Call.STALL_MILLIS);
      out.write(whole, first, whole.length - first);
    }
  }

  private byte[] head(String requestLine, int bodyBytes) {
    return (requestLine
            + " HTTP/1.1\r\nHost: localhost\r\n"
            + (keepAlive ? "" : "Connection: close\r\n")
            + (bodyBytes == 0 ? "" : "Content-Length: " + bodyBytes + "\r\n")
            + "\r\n")
        .getBytes(ISO_8859_1);
  }

  /** The head of a 200, in lower case. */
  private static String readHead(InputStream in) throws IOException {
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n", head.length() - 4) < 0) {
      int next = in.read();
      if (next < 0) {
        throw new EOFException("closed with no response");
      }
      head.append((char) next);
    }
    if (head.indexOf("HTTP/1.1 200") != 0) {
      throw new IOException(head.substring(0, head.indexOf("\r\n")));
    }
    return head.toString().toLowerCase(Locale.ROOT);
  }

  @Override
  public void close() throws IOException {
    Socket open = socket;
    socket = null;
    if (open != null) {
      open.close();
    }
  }
}
