package io.gracefulexit.it.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpUpgradeHandler;
import jakarta.servlet.http.WebConnection;
import java.io.IOException;
import java.io.PrintWriter;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;

/** The ways through the Servlet API that a filter can get wrong, under /cases/. */
final class CasesServlet extends HttpServlet {
  private final Queue<String> seen = new ConcurrentLinkedQueue<>();
  private final Map<String, CompletableFuture<Void>> gates = new ConcurrentHashMap<>();
  private volatile boolean allReleased;

  /** The pauses that requests have reached, and what else they have noted. */
  Queue<String> seen() {
    return seen;
  }

  void release(String pause) {
    gates.computeIfAbsent(pause, key -> new CompletableFuture<>()).complete(null);
  }

  void releaseAll() {
    allReleased = true;
    gates.keySet().forEach(this::release);
  }

  private CompletableFuture<Void> pause(String name) {
    CompletableFuture<Void> gate = gates.computeIfAbsent(name, key -> new CompletableFuture<>());
    seen.add(name);
    return allReleased ? CompletableFuture.completedFuture(null) : gate;
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    String[] path =
        (request.getDispatcherType() == DispatcherType.INCLUDE
                ? "/ends/writer"
                : request.getPathInfo())
            .split("/");
    switch (path[1]) {
      case "ends" -> end(path[2], request, response);
      case "async" -> async(path[2], request, response);
      case "events" -> events(path[2], request, response);
      case "same" -> same(path[2], request, response);
      case "tail" -> tail(path[2], request, response);
      case "upgrade" -> {
        response.setStatus(101);
        response.setHeader("Upgrade", "echo");
        response.setHeader("Connection", "Upgrade");
        request.upgrade(Greeter.class);
      }
      case "buffer" -> writeBuffer(response);
      case "error-page" -> {
        pause("error page").join();
        response.getWriter().print("sorry");
      }
      default -> throw new IllegalArgumentException(path[1]);
    }
  }

  /** Each pauses at "end", and then ends its response in its own way. */
  private void end(String way, HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    if (way.equals("buffered") || way.equals("length")) {
      response.getOutputStream().print("done");
    }
    if (!way.equals("forward") && !way.equals("include")) {
      pause("end").join();
    }
    switch (way) {
      case "buffered" -> {}
      case "length" -> response.setContentLength(4);
      case "empty" -> response.setStatus(204);
      case "unauthorized" -> response.setStatus(401);
      case "empty-flushed" -> {
        response.setStatus(204);
        response.flushBuffer();
      }
      case "own-chunks" -> {
        response.setHeader("Transfer-Encoding", "chunked");
        response.getWriter().print("done");
        response.flushBuffer();
      }
      case "writer" -> response.getWriter().print("done");
      case "flush" -> response.flushBuffer();
      case "close" -> response.getWriter().close();
      case "overflow" -> response.getWriter().printf("%100000s", "done");
      case "redirect" -> response.sendRedirect("/elsewhere");
      case "see-other" -> response.sendRedirect("/elsewhere", 303);
      case "refuse" -> response.sendError(403);
      case "teapot" -> response.sendError(418);
      case "throw" -> throw new ArithmeticException("Asked to throw");
      case "forward" ->
          request.getRequestDispatcher("/cases/ends/writer").forward(request, response);
      case "include" ->
          request.getRequestDispatcher("/cases/ends/writer").include(request, response);
      case "reset" -> {
        response.getOutputStream().print("draft");
        response.reset();
        response.setHeader("Connection", "keep-alive");
        response.getWriter().print("done");
        response.getWriter().flush();
      }
      case "last-buffer" -> fillEveryBuffer(response);
      default -> throw new IllegalArgumentException(way);
    }
  }

  /** Notes how many bytes of heap the write of a 64 MB direct buffer has cost. */
  private void writeBuffer(HttpServletResponse response) throws IOException {
    ByteBuffer buffer = ByteBuffer.allocateDirect(64 << 20);
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    ServletOutputStream out = response.getOutputStream();
    long before = threads.getCurrentThreadAllocatedBytes();
    out.write(buffer);
    seen.add(
        (threads.getCurrentThreadAllocatedBytes() - before < 32 << 20) ? "not copied" : "copied");
  }

  /** A protocol that says "hi" and closes. */
  public static final class Greeter implements HttpUpgradeHandler {
    @Override
    public void init(WebConnection connection) {
      try (connection) {
        connection.getOutputStream().print("hi");
        connection.getOutputStream().flush();
      } catch (Exception e) {
        throw new IllegalStateException(e);
      }
    }

    @Override
    public void destroy() {}
  }

  /** Returns with the whole body in the container's buffer. */
  private void fillEveryBuffer(HttpServletResponse response) throws IOException {
    int size = 12 << 20;
    response.setBufferSize(size + 1024);
    byte[] block = new byte[1024];
    for (int left = size; left > 0; left -= block.length) {
      response.getOutputStream().write(block);
    }
    seen.add("returned");
  }

  /** Each leaves the container a last buffer that no socket takes at once. */
  private void tail(String way, HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    response.setBufferSize((12 << 20) + 1024);
    if (way.equals("length")) {
      response.setContentLength(12 << 20);
      seen.add("returned");
    }
    if (way.endsWith("committed")) {
      response.flushBuffer();
    }
    if (way.startsWith("printf")) {
      for (int i = 0; i < 12 << 10; i++) {
        response.getWriter().printf("%s", "x".repeat(1024));
      }
    } else {
      for (int i = 0; i < 12 << 10; i++) {
        response.getOutputStream().write(new byte[1024]);
      }
    }
    if (way.startsWith("async")) {
      request.startAsync().complete();
    }
    // With a length, some containers block in the last write.
    if (!way.equals("length")) {
      seen.add("returned");
    }
  }

  private void async(String way, HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    if (way.equals("buffered")) {
      response.getOutputStream().print("done");
    }
    AsyncContext async = request.startAsync();
    async.setTimeout(way.startsWith("timeout") ? 1500 : 0);
    switch (way) {
      case "buffered" -> pause("end").thenRunAsync(async::complete);
      case "at-once" -> {
        pause("end").join();
        response.getOutputStream().print("done");
        async.complete();
      }
      case "twice" -> async.dispatch("/cases/async/buffered");
      case "dispatch" -> async.dispatch("/cases/ends/writer");
      case "throw" -> async.dispatch("/cases/ends/throw");
      case "timeout" -> seen.add("suspended");
      case "timeout-heard" -> noteHeaderAtTimeout(async, response);
      default -> throw new IllegalArgumentException(way);
    }
  }

  /** Until this listener has run, a worker of the application may be setting headers. */
  private void noteHeaderAtTimeout(AsyncContext async, HttpServletResponse response) {
    async.addListener(
        new AsyncListener() {
          @Override
          public void onTimeout(AsyncEvent event) {
            seen.add("Connection: " + response.getHeader("Connection"));
            async.complete();
          }

          @Override
          public void onComplete(AsyncEvent event) {}

          @Override
          public void onError(AsyncEvent event) {}

          @Override
          public void onStartAsync(AsyncEvent event) {}
        });
    seen.add("suspended");
  }

  private void events(String way, HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    response.setHeader("content-type", "text/event-stream;charset=utf-8");
    switch (way) {
      case "quiet", "half" -> {
        request.startAsync().setTimeout(0);
        ServletOutputStream out = response.getOutputStream();
        out.print(way.equals("half") ? "data: 1" : "data: 1\n\n");
        out.flush();
        pause("next")
            .thenRunAsync(() -> tryToPrint(out, way.equals("half") ? "\n\n" : "data: 2\n\n"));
      }
      case "writer" -> {
        PrintWriter writer = response.getWriter();
        writer.print("data: 1");
        writer.flush();
        pause("next").join();
        writer.print("\n\ndata: 2");
        seen.add("checkError " + writer.checkError());
        pause("asleep").join();
      }
      case "buffers" -> {
        ServletOutputStream out = response.getOutputStream();
        out.write(ByteBuffer.wrap("data: 1".getBytes(UTF_8)));
        out.flush();
        pause("next").join();
        out.write(ByteBuffer.wrap("skipped\n\ndata: 2".getBytes(UTF_8)).position(7));
      }
      case "uncaught" -> {
        response.getOutputStream().print("data: 1");
        response.flushBuffer();
        pause("next").join();
        response.getOutputStream().print("\n\n");
        response.flushBuffer();
      }
      case "hinted" -> {
        response.sendError(103);
        request.startAsync().setTimeout(0);
        response.flushBuffer();
        seen.add("suspended");
      }
      case "late", "late-from-context" -> {
        AsyncContext async = request.startAsync();
        async.setTimeout(0);
        response.flushBuffer();
        pause("next")
            .thenRunAsync(
                () -> {
                  try {
                    (way.equals("late") ? response : async.getResponse())
                        .getOutputStream()
                        .print("data: 1\n\n");
                  } catch (IOException e) {
                    seen.add("write failed");
                  } catch (RuntimeException e) {
                    seen.add(e.toString());
                  }
                });
      }
      case "dispatched" -> {
        response.getOutputStream().print("data: 1\n\n");
        response.flushBuffer();
        request.startAsync().dispatch("/cases/events/resumed");
      }
      case "resumed" -> {
        pause("next").join();
        request.startAsync().setTimeout(0);
      }
      case "nonblocking" -> flood(request.startAsync());
      default -> throw new IllegalArgumentException(way);
    }
  }

  private void tryToPrint(ServletOutputStream out, String text) {
    try {
      out.print(text);
      seen.add("written");
    } catch (IOException e) {
      seen.add("write failed");
    }
  }

  /** Writes events of 1,024 bytes for as long as the container takes them. */
  private void flood(AsyncContext async) throws IOException {
    async.setTimeout(0);
    byte[] event = ("data: " + "x".repeat(1016) + "\n\n").getBytes(UTF_8);
    ServletOutputStream out = async.getResponse().getOutputStream();
    out.setWriteListener(
        new WriteListener() {
          @Override
          public void onWritePossible() throws IOException {
            while (out.isReady()) {
              out.write(event);
            }
            seen.add("stalled");
          }

          @Override
          public void onError(Throwable failure) {
            async.complete();
          }
        });
  }

  /** Each answers with what an application can see of the API. */
  private void same(String what, HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    if (request.getDispatcherType() == DispatcherType.ASYNC) {
      response.getWriter().print(request.getRequestURI() + "?" + request.getQueryString());
      return;
    }
    switch (what) {
      case "forward" ->
          request.getRequestDispatcher("/cases/same/dispatch?b=2").forward(request, response);
      case "forward-with-arguments" ->
          request.getRequestDispatcher("/cases/same/with-arguments").forward(request, response);
      case "dispatch" -> request.startAsync().dispatch();
      case "with-arguments" -> request.startAsync(request, response).dispatch();
      case "context" -> describe(request, request.startAsync());
      case "identity" -> {
        AsyncContext async = request.startAsync();
        response.getWriter().print(async.getRequest() == request);
        response.getWriter().print(async.getResponse() == response);
        response.getWriter().print(async.getResponse().getWriter() == response.getWriter());
        async.complete();
      }
      case "multipart" ->
          request.getPart("file").getInputStream().transferTo(response.getOutputStream());
      case "read" -> countWithoutBlocking(request, request.startAsync());
      case "text" -> {
        response.setContentType("text/plain;charset=utf-8");
        response.setLocale(Locale.GERMANY);
        response.getWriter().printf("%.1f \u20ac", 1.5).append('!').println(7);
        try {
          response.getOutputStream();
        } catch (IllegalStateException e) {
          response.getWriter().println("no stream after a writer");
        }
      }
      default -> throw new IllegalArgumentException(what);
    }
  }

  private static void describe(HttpServletRequest request, AsyncContext async) {
    String known =
        async.hasOriginalRequestAndResponse() + " " + (request.getAsyncContext() == async);
    async.setTimeout(20);
    async.addListener(
        new AsyncListener() {
          @Override
          public void onTimeout(AsyncEvent event) throws IOException {
            async.getResponse().getWriter().print(known + " " + (event.getAsyncContext() == async));
            event.getAsyncContext().complete();
          }

          @Override
          public void onComplete(AsyncEvent event) {}

          @Override
          public void onError(AsyncEvent event) {}

          @Override
          public void onStartAsync(AsyncEvent event) {}
        });
  }

  private static void countWithoutBlocking(HttpServletRequest request, AsyncContext async)
      throws IOException {
    ServletInputStream in = request.getInputStream();
    in.setReadListener(
        new ReadListener() {
          private long count;

          @Override
          public void onDataAvailable() throws IOException {
            while (in.isReady() && !in.isFinished()) {
              count += Math.max(0, in.read(new byte[4096]));
            }
          }

          @Override
          public void onAllDataRead() throws IOException {
            async.getResponse().getOutputStream().print(count);
            async.complete();
          }

          @Override
          public void onError(Throwable failure) {
            async.complete();
          }
        });
  }
}
