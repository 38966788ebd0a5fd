package io.gracefulexit.example;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Phase;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;

/**
 * {@code GET /events} streams the phase, or {@code STANDBY}. Nothing here ends a stream for the
 * drain: the library does, once the phase listener has sent {@code DRAINING}.
 */
public final class EventsServlet extends HttpServlet {
  private final Set<Stream> streams = ConcurrentHashMap.newKeySet();

  @Override
  public void init() {
    exit().addListener(phase -> streams.forEach(stream -> stream.send(phase)));
    ScheduledExecutorService timer = Application.services(getServletContext()).timer();
    // Standby is no phase, so no listener hears of it.
    timer.scheduleWithFixedDelay(
        () -> streams.forEach(stream -> stream.send(Phase.SERVING)), 0, 200, MILLISECONDS);
    // A comment now and then keeps a stream from timing out, and finds the clients that have left.
    timer.scheduleWithFixedDelay(
        () -> streams.forEach(each -> each.send(":\n\n")), 10, 10, SECONDS);
  }

  @Override
  protected void doHead(HttpServletRequest request, HttpServletResponse response) {
    response.setContentType("text/event-stream");
    response.setHeader("Cache-Control", "no-store");
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    doHead(request, response);
    AsyncContext async = request.startAsync(request, response);
    async.setTimeout(0);
    Stream stream = new Stream(async, response.getOutputStream());
    async.addListener(stream);
    // Under the stream's lock, so that the timer can't send SERVING first to a stream in a drain.
    synchronized (stream) {
      streams.add(stream);
      stream.send(exit().phase());
    }
  }

  private GracefulExit exit() {
    return GracefulExitFilter.from(getServletContext());
  }

  /** The lock keeps a write from reaching a response that the container has recycled. */
  private final class Stream implements AsyncListener {
    private final AsyncContext async;
    private final ServletOutputStream out;
    private Phase latest = Phase.SERVING;
    private String sent = "";

    Stream(AsyncContext async, ServletOutputStream out) {
      this.async = async;
      this.out = out;
    }

    /** Sends the state if it has changed. The phase never goes back. */
    synchronized void send(Phase phase) {
      latest = phase.compareTo(latest) > 0 ? phase : latest;
      String state = latest == Phase.SERVING && exit().isStandby() ? "STANDBY" : latest.name();
      if (!state.equals(sent)) {
        sent = state;
        send("event: phase\ndata: " + state + "\n\n");
      }
    }

    synchronized void send(String text) {
      if (streams.contains(this)) {
        try {
          out.write(text.getBytes(UTF_8));
          out.flush();
        } catch (IOException | IllegalStateException gone) {
          end();
        }
      }
    }

    private synchronized void end() {
      if (streams.remove(this)) {
        try {
          async.complete();
        } catch (IllegalStateException expected) {
          // The container or the drain has ended it first.
        }
      }
    }

    @Override
    public synchronized void onComplete(AsyncEvent event) {
      streams.remove(this);
    }

    @Override
    public void onError(AsyncEvent event) {
      end();
    }

    @Override
    public void onTimeout(AsyncEvent event) {
      end();
    }

    @Override
    public void onStartAsync(AsyncEvent event) {}
  }
}
