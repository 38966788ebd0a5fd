package io.gracefulexit.it.app;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Work in a real process that prints "started id" when it begins, and "ended id" only if it reaches
 * its end. Work that waits does so until the working directory has a file named after its id.
 */
public class WorkServlet extends HttpServlet {
  private final ExecutorService ownExecutor = Executors.newCachedThreadPool();

  /** With the init-param {@code id}, the start itself is work that waits. */
  @Override
  public void init() throws ServletException {
    String id = getInitParameter("id");
    if (id != null) {
      print("started " + id);
      try {
        work(id);
      } catch (InterruptedException e) {
        throw new ServletException(e);
      }
    }
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    String id = request.getParameter("id");
    print("started " + id);
    try {
      switch (request.getPathInfo()) {
        case "/blocking" -> workAndAnswer(id, response);
        case "/async-start" -> {
          AsyncContext async = request.startAsync();
          workOn(async::start, async, id);
        }
        case "/own-executor" -> workOn(ownExecutor, request.startAsync(), id);
        case "/events" -> sendEvents(id, number(request, "count"), number(request, "ms"), response);
        case "/download" -> sendBytes(id, number(request, "bytes"), response);
        default -> response.sendError(404);
      }
    } catch (InterruptedException e) {
      throw new ServletException(e);
    }
  }

  @Override
  public void destroy() {
    ownExecutor.shutdownNow();
  }

  private static void workOn(Executor executor, AsyncContext async, String id) {
    async.setTimeout(0);
    ServletResponse response = async.getResponse();
    executor.execute(
        () -> {
          try {
            workAndAnswer(id, response);
          } catch (IOException | InterruptedException | RuntimeException e) {
            print("no answer for " + id + ": " + e);
          } finally {
            async.complete();
          }
        });
  }

  private static void workAndAnswer(String id, ServletResponse response)
      throws IOException, InterruptedException {
    work(id);
    response.getOutputStream().print("done " + id);
  }

  private static void work(String id) throws InterruptedException {
    while (!Files.exists(Path.of(id))) {
      Thread.sleep(20);
    }
    print("ended " + id);
  }

  private static void sendEvents(String id, int count, int pauseMillis, ServletResponse response)
      throws IOException, InterruptedException {
    response.setContentType("text/event-stream");
    OutputStream out = response.getOutputStream();
    for (int n = 0; n < count; n++) {
      out.write(("data: " + n + "\n\n").getBytes(UTF_8));
      out.flush();
      Thread.sleep(pauseMillis);
    }
    print("ended " + id);
  }

  private static void sendBytes(String id, int bytes, ServletResponse response) throws IOException {
    response.setContentLength(bytes);
    OutputStream out = response.getOutputStream();
    byte[] block = new byte[64 * 1024];
    for (int left = bytes; left > 0; left -= block.length) {
      out.write(block, 0, Math.min(left, block.length));
    }
    out.flush();
    print("ended " + id);
  }

  private static int number(HttpServletRequest request, String name) {
    return Integer.parseInt(request.getParameter(name));
  }

  private static void print(String line) {
    System.out.println("app: " + line);
  }
}
