package io.gracefulexit.it.client;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;

/** Keep-alive clients that POST without a pause, each until the server tells it to close. */
public final class PostingClients {
  public final Set<String> answered = ConcurrentHashMap.newKeySet();
  public final Queue<String> failures = new ConcurrentLinkedQueue<>();
  private final List<Thread> threads = new ArrayList<>();

  /** Returns once every client has had an answer. */
  public PostingClients(int port, int count) throws InterruptedException {
    CountDownLatch going = new CountDownLatch(count);
    for (int i = 0; i < count; i++) {
      String name = "c" + i;
      threads.add(new Thread(() -> post(port, name, going)));
    }
    threads.forEach(Thread::start);
    going.await();
  }

  public void awaitEnd() throws InterruptedException {
    for (Thread thread : threads) {
      thread.join();
    }
  }

  private void post(int port, String name, CountDownLatch going) {
    int sent = 0;
    try (RawClient client = RawClient.connect(port)) {
      RawResponse response;
      do {
        String id = name + "-" + sent;
        response = client.post("/blocking?ms=" + sent % 40 + "&id=" + id, "pay").read();
        if (response.status() == 200 && response.text().equals("done " + id)) {
          answered.add(id);
        } else {
          failures.add(id + ": " + response.summary());
        }
        if (sent++ == 0) {
          going.countDown();
        }
      } while (!response.closes());
    } catch (IOException e) {
      failures.add(name + "-" + sent + ": " + e);
      going.countDown();
    }
  }
}
