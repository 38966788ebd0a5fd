package io.gracefulexit.benchmarks.app;

import static java.nio.charset.StandardCharsets.US_ASCII;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.TimeUnit;

/**
 * The application of every benchmark, on any container.
 *
 * <ul>
 *   <li>{@code /hello} answers a few bytes, and does nothing else.
 *   <li>{@code /work?id=7&ms=300} reads the body, blocks, and answers the id and the body's length.
 *   <li>{@code /async?id=7&ms=300} does the same without holding a thread.
 *   <li>{@code /hand-off?id=7&ms=300} answers at once, and leaves the work to another thread.
 *   <li>{@code /download?id=7&bytes=1000} answers that many bytes.
 *   <li>{@code /stream?id=7&ms=100} answers {@value #EVENTS} events, that many milliseconds apart.
 *   <li>{@code /subscribe} answers one event, and leaves the stream open without a thread.
 *   <li>{@code /ready} answers 200 until {@code /leave} is called, for servers with no readiness.
 * </ul>
 */
public final class BenchmarkServlet extends HttpServlet {
  public static final int EVENTS = 10;

  private static final long serialVersionUID = 1;
  private static final String NGINX_BUFFERS = "X-Accel-Buffering";
  private static final byte[] HELLO = "Hello\n".getBytes(US_ASCII);
  private static final byte[] BLOCK = new byte[64 * 1024];

  private final transient ExecutorService pool = Executors.newFixedThreadPool(2);
  private volatile boolean leaving;

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    switch (request.getRequestURI()) {
      case "/hello" -> send(response, HELLO);
      case "/work" -> work(request, response);
      case "/async" -> async(request, response);
      case "/hand-off" -> handOff(request, response);
      case "/download" -> download(request, response);
      case "/stream" -> stream(request, response);
      case "/subscribe" -> subscribe(request, response);
      case "/ready" -> response.setStatus(leaving ? 503 : 200);
      case "/leave" -> leaving = true;
      default -> response.sendError(404);
    }
  }

  private void work(HttpServletRequest request, HttpServletResponse response) throws IOException {
    byte[] receipt = begin(request);
    pause(number(request, "ms"));
    send(response, receipt);
  }

  /** The id picks the way. The application tells graceful-exit of none of them. */
  private void handOff(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    long id = number(request, "id");
    long millis = number(request, "ms");
    byte[] receipt = begin(request);
    List<Executor> ways = List.of(pool, ForkJoinPool.commonPool(), job -> new Thread(job).start());
    ways.get((int) (id % ways.size()))
        .execute(
            () -> {
              try {
                pause(millis);
                LedgerFile.recordEnd(id);
              } catch (IOException e) {
                log("The work of request " + id + " was cut", e);
              }
            });
    send(response, receipt);
  }

  @Override
  public void destroy() {
    pool.shutdownNow();
  }

  private void stream(HttpServletRequest request, HttpServletResponse response) throws IOException {
    byte[] event = ("data: " + new String(begin(request), US_ASCII) + "\n\n").getBytes(US_ASCII);
    response.setContentType("text/event-stream");
    response.setHeader(NGINX_BUFFERS, "no");
    for (int i = 0; i < EVENTS; i++) {
      response.getOutputStream().write(event);
      response.flushBuffer();
      pause(number(request, "ms"));
    }
  }

  private static void subscribe(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    request.startAsync().setTimeout(0);
    response.setContentType("text/event-stream");
    response.getOutputStream().print("data: hello\n\n");
    response.flushBuffer();
  }

  static void pause(long millis) throws InterruptedIOException {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("The server interrupted the work");
    }
  }

  private void async(HttpServletRequest request, HttpServletResponse response) throws IOException {
    byte[] receipt = begin(request);
    AsyncContext async = request.startAsync();
    async.setTimeout(0);
    CompletableFuture.delayedExecutor(number(request, "ms"), TimeUnit.MILLISECONDS, async::start)
        .execute(
            () -> {
              try {
                send(response, receipt);
              } catch (IOException e) {
                log("Could not answer", e);
              } finally {
                async.complete();
              }
            });
  }

  private void download(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    begin(request);
    long bytes = number(request, "bytes");
    response.setContentLengthLong(bytes);
    response.setHeader(NGINX_BUFFERS, "no");
    for (long left = bytes; left > 0; left -= BLOCK.length) {
      response.getOutputStream().write(BLOCK, 0, (int) Math.min(left, BLOCK.length));
    }
  }

  /** Records that the request runs, then reads its body. */
  private byte[] begin(HttpServletRequest request) throws IOException {
    long id = number(request, "id");
    LedgerFile.record(id);
    long length = request.getInputStream().transferTo(OutputStream.nullOutputStream());
    return (id + " " + length).getBytes(US_ASCII);
  }

  private static long number(HttpServletRequest request, String name) {
    String value = request.getParameter(name);
    return value == null ? 0 : Long.parseLong(value);
  }

  private static void send(HttpServletResponse response, byte[] body) throws IOException {
    response.setContentType("text/plain");
    response.setContentLength(body.length);
    response.getOutputStream().write(body);
  }
}
