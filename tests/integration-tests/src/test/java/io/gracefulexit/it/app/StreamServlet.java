package io.gracefulexit.it.app;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Requests that only wait, and whose responses the test writes. Each has an {@code id}. It goes
 * async unless it has the parameter {@code blocking}, and then has a listener unless it has {@code
 * deaf}. It sets its {@code type} and sends its {@code first} text, if it has them.
 */
public final class StreamServlet extends HttpServlet implements AutoCloseable {
  private final Map<String, ServletResponse> responses = new ConcurrentHashMap<>();
  private final Map<String, Runnable> completions = new ConcurrentHashMap<>();
  private final Set<String> over = ConcurrentHashMap.newKeySet();

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    String id = request.getParameter("id");
    response.setHeader("Access-Control-Allow-Origin", "*");
    if (request.getParameter("type") != null) {
      response.setContentType(request.getParameter("type"));
    }
    if (request.getParameter("first") != null) {
      response.getOutputStream().print(request.getParameter("first"));
      response.flushBuffer();
    }
    if (request.getParameter("blocking") != null) {
      CompletableFuture<Void> done = new CompletableFuture<>();
      completions.put(id, () -> done.complete(null));
      responses.put(id, response);
      done.join();
      return;
    }
    AsyncContext async = request.startAsync();
    async.setTimeout(0);
    if (request.getParameter("deaf") == null) {
      async.addListener(new Listener(id));
    }
    completions.put(id, async::complete);
    responses.put(id, async.getResponse());
  }

  /** The ids of the requests that have reached the servlet. */
  public Set<String> opened() {
    return responses.keySet();
  }

  /** The ids of the requests whose listener has heard of an error or of the completion. */
  public Set<String> over() {
    return over;
  }

  public HttpServletResponse response(String id) {
    return (HttpServletResponse) responses.get(id);
  }

  public void send(String id, String text) throws IOException {
    responses.get(id).getOutputStream().print(text);
    responses.get(id).flushBuffer();
  }

  public void complete(String id) {
    completions.remove(id).run();
  }

  @Override
  public void close() {
    for (String id : completions.keySet()) {
      try {
        complete(id);
      } catch (IllegalStateException endedByTheContainer) {
        // Then nothing is left to release.
      }
    }
  }

  private final class Listener implements AsyncListener {
    private final String id;

    Listener(String id) {
      this.id = id;
    }

    @Override
    public void onComplete(AsyncEvent event) {
      over.add(id);
    }

    @Override
    public void onError(AsyncEvent event) {
      over.add(id);
    }

    @Override
    public void onTimeout(AsyncEvent event) {}

    @Override
    public void onStartAsync(AsyncEvent event) {}
  }
}
