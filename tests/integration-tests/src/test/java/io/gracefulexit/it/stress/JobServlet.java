package io.gracefulexit.it.stress;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.concurrent.Executor;

/** Does the job that the path names, and enters its beginning and its end in the ledger. */
final class JobServlet extends HttpServlet {
  private static final byte[] BLOCK = new byte[32 * 1024];

  private final Ledger ledger;
  private final Executor ownExecutor;
  private final HandOffs handOffs;

  JobServlet(Ledger ledger, Executor ownExecutor, HandOffs handOffs) {
    this.handOffs = handOffs;
    this.ledger = ledger;
    this.ownExecutor = ownExecutor;
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response) {
    Job job = Job.parse(request.getRequestURI());
    ledger.begin(job);
    switch (job.kind()) {
      case ASYNC_START -> {
        AsyncContext async = request.startAsync();
        runOn(async::start, async, job);
      }
      case OWN_EXECUTOR, ASYNC_GET_EVENTS -> runOn(ownExecutor, request.startAsync(), job);
      case HAND_OFF -> answerAndHandOff(job, response);
      default -> run(job, response);
    }
  }

  @Override
  public void destroy() {
    handOffs.stop();
  }

  /** The hand-off comes last, so that the request ends before the next thread has woken. */
  private void answerAndHandOff(Job job, ServletResponse response) {
    try {
      response.getOutputStream().write(job.id().getBytes(UTF_8));
    } catch (IOException | RuntimeException e) {
      ledger.endings.putIfAbsent(job, "a response whose write threw " + e);
    }
    handOffs.begin(job);
  }

  private void runOn(Executor executor, AsyncContext async, Job job) {
    async.setTimeout(0);
    ServletResponse response = async.getResponse();
    executor.execute(
        () -> {
          run(job, response);
          try {
            async.complete();
          } catch (IllegalStateException completedByTheContainer) {
            ledger.endings.putIfAbsent(job, "a response that the container completed");
          }
        });
  }

  /** A job ends also if its response can't be written. Only its client can say if that is wrong. */
  private void run(Job job, ServletResponse response) {
    try {
      switch (job.kind()) {
        case POST_EVENTS, GET_EVENTS, ASYNC_GET_EVENTS -> sendEvents(job.size(), response);
        case DOWNLOAD -> sendBytes(job.size(), response);
        default -> {
          Thread.sleep(job.size());
          response.getOutputStream().write(job.id().getBytes(UTF_8));
        }
      }
      ledger.ended.add(job);
    } catch (IOException | RuntimeException e) {
      ledger.endings.putIfAbsent(job, "a response whose write threw " + e);
      ledger.ended.add(job);
    } catch (InterruptedException e) {
      ledger.endings.putIfAbsent(job, "a response whose thread was interrupted");
      Thread.currentThread().interrupt();
    }
  }

  /** Each event takes two writes, with a pause between them where it must not be ended. */
  private static void sendEvents(int count, ServletResponse response)
      throws IOException, InterruptedException {
    response.setContentType("text/event-stream");
    OutputStream out = response.getOutputStream();
    for (int n = 0; n < count; n++) {
      byte[] event = Job.event(n).getBytes(UTF_8);
      out.write(event, 0, event.length - 1);
      out.flush();
      Thread.sleep(2);
      out.write(event, event.length - 1, 1);
      out.flush();
      Thread.sleep(1);
    }
  }

  private static void sendBytes(int count, ServletResponse response) throws IOException {
    response.setContentLength(count);
    for (int left = count; left > 0; left -= BLOCK.length) {
      response.getOutputStream().write(BLOCK, 0, Math.min(left, BLOCK.length));
    }
  }
}
