package io.gracefulexit.threads;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MINUTES;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** Things that applications do on threads. Each method blocks in one place until it is closed. */
final class Habits implements AutoCloseable {
  private static final long MINUTE = 60_000;

  private final ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  private final Socket silent = new Socket(server.getInetAddress(), server.getLocalPort());
  private final Socket peer = server.accept();
  private final BlockingQueue<String> jobs = new LinkedBlockingQueue<>();
  private final AtomicBoolean stopped = new AtomicBoolean();
  private final CountDownLatch stopSignal = new CountDownLatch(1);
  private final AtomicInteger steps = new AtomicInteger();
  private volatile boolean running = true;
  private volatile boolean paid;
  private volatile Thread.State state = Thread.State.RUNNABLE;

  Habits() throws IOException {}

  void sleepingJob() throws Exception {
    job();
  }

  void throttledJob() throws Exception {
    for (String mail : List.of("first", "second")) {
      step(mail);
      Thread.sleep(MINUTE);
    }
  }

  void jobThatCanBeCancelled() throws Exception {
    for (int page = 0; running && page < 9; page++) {
      step("page");
      Thread.sleep(MINUTE);
    }
  }

  void jobThatClearsItsOwnFlag() throws Exception {
    while (running) {
      running = step("page") < 9;
      Thread.sleep(MINUTE);
    }
  }

  void jobThatRetries() throws Exception {
    while (true) {
      try {
        step(String.valueOf(Integer.parseInt("refused")));
        return;
      } catch (NumberFormatException refused) {
        Thread.sleep(MINUTE);
      }
    }
  }

  void jobThatPollsAStatus() throws Exception {
    while (true) {
      switch (step("status")) {
        case 1, 2, 3 -> Thread.sleep(MINUTE);
        default -> {
          return;
        }
      }
    }
  }

  void jobThatAwaitsAFlag() throws Exception {
    while (!paid) {
      step("ask");
      Thread.sleep(MINUTE);
    }
  }

  void jobThatAwaitsAResult() throws Exception {
    step(new CompletableFuture<String>().get());
  }

  void jobThatAwaitsAReply() throws Exception {
    step(jobs.poll(1, MINUTES));
  }

  void jobThatAwaitsAPermit() throws Exception {
    new Semaphore(0).acquire();
  }

  void jobThatCallsAServer() throws Exception {
    step("status " + silent.getInputStream().read());
  }

  void jobThatImportsLines() throws Exception {
    var lines = List.of("first", "second").iterator();
    for (String line = lines.next(); line != null; line = lines.next()) {
      job();
    }
  }

  void pollerWithAFlag() throws Exception {
    while (running) {
      step("poll");
      Thread.sleep(MINUTE);
    }
  }

  void pollerWithAnAtomicFlag() {
    while (!stopped.get()) {
      step("poll");
      pause();
    }
  }

  void pollerUntilInterrupted() {
    while (!Thread.currentThread().isInterrupted()) {
      try {
        MINUTES.sleep(1);
        step("poll");
      } catch (InterruptedException stop) {
        return;
      }
    }
  }

  void pollerWithALatch() throws Exception {
    while (!stopSignal.await(1, MINUTES)) {
      step("poll");
    }
  }

  void pollerWithAState() throws Exception {
    while (state == Thread.State.RUNNABLE) {
      step("poll");
      Thread.sleep(MINUTE);
    }
  }

  void pollerThatSleepsInSlices() throws Exception {
    while (running) {
      step("poll");
      for (int slice = 0; slice < 60 && running; slice++) {
        Thread.sleep(MINUTE);
      }
    }
  }

  void endlessPoller() throws Exception {
    while (true) {
      Thread.sleep(MINUTE);
      step("evict");
    }
  }

  void pollerInARound() throws Exception {
    while (running) {
      job();
      Thread.sleep(MINUTE);
    }
  }

  void pollerInAThrottledRound() throws Exception {
    while (running) {
      throttledJob();
      Thread.sleep(MINUTE);
    }
  }

  void loopThatNeverRests() throws Exception {
    while (running) {
      job();
    }
  }

  void consumerThatTakes() throws Exception {
    while (true) {
      step(jobs.take());
    }
  }

  void consumerThatPolls() throws Exception {
    while (running) {
      step(jobs.poll(1, MINUTES));
    }
  }

  void consumerWithALastJob() throws Exception {
    while (!"last".equals(jobs.poll(1, MINUTES))) {
      step("job");
    }
  }

  void consumerThatEndsWhenIdle() throws Exception {
    String job;
    while ((job = jobs.poll(1, MINUTES)) != null) {
      step(job);
    }
  }

  void consumerWithAJobInHand() throws Exception {
    jobs.add("receipt");
    while (running) {
      step(jobs.take());
      Thread.sleep(MINUTE);
    }
  }

  void consumerThatIsThrottled() throws Exception {
    jobs.add("receipt");
    while (running) {
      step(jobs.take());
      synchronized (steps) {
        steps.wait(MINUTE);
      }
    }
  }

  void readerOfLines() throws Exception {
    var lines = new BufferedReader(new InputStreamReader(silent.getInputStream(), UTF_8));
    String line;
    while ((line = lines.readLine()) != null) {
      step(line);
    }
  }

  void readerThroughALibrary() throws Exception {
    while (running) {
      step(new ObjectMapper().readTree(silent.getInputStream()).asText());
    }
  }

  void acceptor() throws Exception {
    server.accept().close();
  }

  void keepsAliveOnALatch() throws Exception {
    stopSignal.await();
    step("stop");
  }

  void keepsAliveOnAFuture() throws Exception {
    new CompletableFuture<String>().get();
  }

  void keepsAliveInAHelper() throws Exception {
    answer();
  }

  void jobThatAwaitsInAHelper() throws Exception {
    step("" + answer());
  }

  private boolean answer() throws Exception {
    return new CompletableFuture<Boolean>().get();
  }

  void keepsAliveInOneSleep() throws Exception {
    Thread.sleep(Long.MAX_VALUE);
  }

  void keepsAliveInALoop() throws Exception {
    while (true) {
      Thread.sleep(MINUTE);
    }
  }

  private void job() throws InterruptedException {
    step("began");
    Thread.sleep(MINUTE);
    step("ended");
  }

  private static void pause() {
    try {
      Thread.sleep(MINUTE);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private int step(String name) {
    return steps.addAndGet(Integer.signum(name.length()));
  }

  @Override
  public void close() throws IOException {
    running = false;
    paid = true;
    state = Thread.State.TERMINATED;
    stopped.set(true);
    try (server;
        silent;
        peer) {
      stopSignal.countDown();
    }
  }
}
