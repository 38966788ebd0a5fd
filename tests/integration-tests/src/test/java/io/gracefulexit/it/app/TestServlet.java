package io.gracefulexit.it.app;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;

/**
 * The application under test, mapped to {@code /*}. Every request has an {@code id}, which is
 * recorded when it starts and answered as "done id". Those that wait do so until {@link #release},
 * or for {@code ms} if that is given. In a real process it prints what it records.
 */
public class TestServlet extends HttpServlet {
  private final Queue<String> started = new ConcurrentLinkedQueue<>();
  private final Set<String> writeFailed = ConcurrentHashMap.newKeySet();
  private final Map<String, CompletableFuture<Void>> gates = new ConcurrentHashMap<>();
  private volatile boolean allReleased;

  /** The ids that reached the application, in order. */
  public Queue<String> started() {
    return started;
  }

  /** The ids of event streams whose write threw. */
  public Set<String> writeFailed() {
    return writeFailed;
  }

  public void release(String id) {
    gate(id).complete(null);
  }

  public void releaseAll() {
    allReleased = true;
    gates.values().forEach(gate -> gate.complete(null));
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    String id = request.getParameter("id");
    String path = request.getPathInfo();
    if (path.equals("/resumed")) {
      answer(response, "done " + id);
      return;
    }
    if (request.getParameter("ms") != null) {
      gate(id)
          .completeOnTimeout(
              null, Long.parseLong(request.getParameter("ms")), TimeUnit.MILLISECONDS);
    }
    started.add(id);
    print("started " + id);
    switch (path) {
      case "/quick" -> {
        request.getInputStream().transferTo(OutputStream.nullOutputStream());
        answer(response, "done " + id);
      }
      case "/blocking" -> {
        request.getInputStream().transferTo(OutputStream.nullOutputStream());
        gate(id).join();
        answer(response, "done " + id);
      }
      case "/async" ->
          later(
              request,
              id,
              async -> {
                answer((HttpServletResponse) async.getResponse(), "done " + id);
                async.complete();
              });
      case "/async-task" -> workWithAListener(request.startAsync(), id, true);
      case "/async-own-thread" -> workWithAListener(request.startAsync(), id, false);
      case "/redispatch" -> later(request, id, async -> async.dispatch("/resumed"));
      case "/nonblocking" ->
          later(request, id, async -> answerWithoutBlocking(async, "done " + id));
      case "/committed" -> {
        response.getOutputStream().print("done ");
        response.flushBuffer();
        gate(id).join();
        response.getOutputStream().print(id);
      }
      case "/broken" -> {
        response.getOutputStream().print("half");
        response.flushBuffer();
        gate(id).join();
        throw new ServletException("Asked to break off");
      }
      case "/upload" ->
          answer(
              response,
              "read " + request.getInputStream().transferTo(OutputStream.nullOutputStream()));
      case "/download" -> download(response, Integer.parseInt(request.getParameter("bytes")));
      case "/download-later" -> {
        gate(id).join();
        download(response, Integer.parseInt(request.getParameter("bytes")));
      }
      case "/throw" -> {
        gate(id).join();
        throw new ServletException("Asked to throw");
      }
      case "/exit" -> {
        answer(response, "done " + id);
        response.flushBuffer();
        if (request.getParameter("close") != null) {
          response.getOutputStream().close();
        }
        System.exit(Integer.parseInt(request.getParameter("code")));
      }
      default -> stream(path, id, request, response);
    }
  }

  private void stream(
      String path, String id, HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    switch (path) {
      case "/trailer" -> {
        gate(id).join();
        response.getOutputStream().print("done " + id);
        response.setTrailerFields(() -> Map.of("X-Sum", id));
      }
      case "/events" -> sendEvents(response, id);
      case "/events-async" -> sendEventsInBackground(request.startAsync(), id);
      case "/events-counted" -> sendCountedEvents(request, response);
      case "/events-preamble" -> {
        request.startAsync().setTimeout(0);
        response.setContentType("text/event-stream");
        response.getOutputStream().print(request.getParameter("text"));
        response.flushBuffer();
      }
      default -> response.sendError(404);
    }
  }

  /**
   * The init-param {@code hook} adds a shutdown hook, as a connection pool might, and {@code exit}
   * is a code to exit with.
   */
  @Override
  public void init() {
    if (getInitParameter("hook") != null) {
      Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println("app: hook")));
    }
    if (getInitParameter("exit") != null) {
      System.exit(Integer.parseInt(getInitParameter("exit")));
    }
  }

  /** The init-param {@code destroy} may be {@code hang} or {@code exit}. */
  @Override
  public void destroy() {
    print("destroyed");
    if ("hang".equals(getInitParameter("destroy"))) {
      new CompletableFuture<Void>().join();
    } else if ("exit".equals(getInitParameter("destroy"))) {
      System.exit(0);
    }
  }

  /** Each event takes two writes, with a pause between them where it must not be ended. */
  private void sendEvents(HttpServletResponse response, String id) {
    response.setContentType("text/event-stream");
    try {
      OutputStream out = response.getOutputStream();
      for (int n = 0; !allReleased; n++) {
        out.write(("data: " + n).getBytes(UTF_8));
        out.flush();
        Thread.sleep(30);
        out.write("\n\n".getBytes(UTF_8));
        out.flush();
        Thread.sleep(5);
      }
    } catch (IOException e) {
      writeFailed.add(id);
      print("write failed " + id);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** An answer that ends by itself, after {@code count} events that are {@code gap} ms apart. */
  private static void sendCountedEvents(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    response.setContentType("text/event-stream");
    try {
      for (int n = 0; n < Integer.parseInt(request.getParameter("count")); n++) {
        Thread.sleep(n == 0 ? 0 : Long.parseLong(request.getParameter("gap")));
        response.getOutputStream().print("data: " + n + "\n\n");
        response.flushBuffer();
      }
    } catch (InterruptedException e) {
      throw new ServletException(e);
    }
  }

  private void sendEventsInBackground(AsyncContext async, String id) {
    async.setTimeout(0);
    new Thread(
            () -> {
              sendEvents((HttpServletResponse) async.getResponse(), id);
              try {
                async.complete();
              } catch (IllegalStateException completedByTheContainer) {
                print("already complete " + id);
              }
            })
        .start();
  }

  /** Jetty ends an async request whose client has left only if the request has a listener. */
  private void workWithAListener(AsyncContext async, String id, boolean onContainersThread) {
    async.addListener(
        new AsyncListener() {
          @Override
          public void onComplete(AsyncEvent event) {}

          @Override
          public void onTimeout(AsyncEvent event) {}

          @Override
          public void onError(AsyncEvent event) {}

          @Override
          public void onStartAsync(AsyncEvent event) {}
        });
    Runnable work =
        () -> {
          started.add(id + " task");
          gate(id).join();
          try {
            async.complete();
          } catch (IllegalStateException completedByTheContainer) {
            print("already complete " + id);
          }
        };
    if (onContainersThread) {
      async.start(work);
    } else {
      new Thread(work).start();
    }
  }

  private void later(HttpServletRequest request, String id, AsyncStep step) {
    AsyncContext async = request.startAsync();
    async.setTimeout(0);
    gate(id)
        .thenRun(
            () ->
                async.start(
                    () -> {
                      try {
                        step.run(async);
                      } catch (IOException e) {
                        async.complete();
                      }
                    }));
  }

  private static void answerWithoutBlocking(AsyncContext async, String text) throws IOException {
    ServletOutputStream out = async.getResponse().getOutputStream();
    out.setWriteListener(
        new WriteListener() {
          private boolean written;

          @Override
          public void onWritePossible() throws IOException {
            if (!written) {
              written = true;
              out.write(text.getBytes(UTF_8));
            }
            if (out.isReady()) {
              async.complete();
            }
          }

          @Override
          public void onError(Throwable failure) {
            async.complete();
          }
        });
  }

  private static void download(HttpServletResponse response, int bytes) throws IOException {
    response.setContentLength(bytes);
    byte[] block = new byte[64 * 1024];
    for (int left = bytes; left > 0; left -= block.length) {
      response.getOutputStream().write(block, 0, Math.min(left, block.length));
    }
  }

  private static void answer(HttpServletResponse response, String text) throws IOException {
    byte[] body = text.getBytes(UTF_8);
    response.setContentLength(body.length);
    response.getOutputStream().write(body);
  }

  private CompletableFuture<Void> gate(String id) {
    CompletableFuture<Void> gate =
        gates.computeIfAbsent(String.valueOf(id), key -> new CompletableFuture<>());
    if (allReleased) {
      gate.complete(null);
    }
    return gate;
  }

  private void print(String line) {
    if (getInitParameter("print") != null) {
      System.out.println("app: " + line);
    }
  }

  private interface AsyncStep {
    void run(AsyncContext async) throws IOException;
  }
}
