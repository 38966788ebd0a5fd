package io.gracefulexit.it.app;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;

/**
 * Answers at once, and hands a job to the kind of thread that the path names. The job is named
 * after that path, and ends once the working directory has a file of that name.
 */
public class HandOffServlet extends HttpServlet {
  private final ExecutorService pool = Executors.newFixedThreadPool(1);
  private volatile boolean running = true;
  private volatile long destroyMillis;

  @Override
  public void init() {
    daemon(this::poll, "poller since the start");
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response) {
    String way = request.getPathInfo().substring(1);
    Runnable job = () -> work(way);
    switch (way) {
      case "pool", "queued" -> pool.execute(job);
      case "common" -> ForkJoinPool.commonPool().execute(job);
      case "thread" -> daemon(job, "mail");
      case "poller" -> daemon(this::poll, "poller since a request");
      case "slow-destroy" -> destroyMillis = 12_000;
      default -> response.setStatus(404);
    }
  }

  /** The pollers are asleep, and are left so. */
  @Override
  public void destroy() {
    running = false;
    pool.shutdownNow();
    sleep(destroyMillis);
    print("hand-offs destroyed");
  }

  private static void work(String id) {
    print("started " + id);
    while (!Files.exists(Path.of(id))) {
      if (!sleep(20)) {
        return;
      }
    }
    print("ended " + id);
  }

  private void poll() {
    while (running) {
      print("polled");
      sleep(600_000);
    }
  }

  private static boolean sleep(long millis) {
    try {
      Thread.sleep(millis);
      return true;
    } catch (InterruptedException swallowed) {
      return false;
    }
  }

  private static void daemon(Runnable task, String name) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    thread.start();
  }

  private static void print(String line) {
    System.out.println("app: " + line);
  }
}
