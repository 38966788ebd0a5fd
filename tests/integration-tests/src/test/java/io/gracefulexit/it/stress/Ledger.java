package io.gracefulexit.it.stress;

import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** What the application did and what the clients saw in one round. Any thread may write to it. */
final class Ledger {
  final Queue<Job> began = new ConcurrentLinkedQueue<>();
  final Set<Job> ended = ConcurrentHashMap.newKeySet();

  /** The jobs whose client got the whole response. */
  final Set<Job> answered = ConcurrentHashMap.newKeySet();

  /** The GET event streams whose client got some whole events, and then a proper end. */
  final Set<Job> shortened = ConcurrentHashMap.newKeySet();

  final Set<Job> walkedAway = ConcurrentHashMap.newKeySet();

  /** What a client got in place of a response. */
  final Map<Job, String> endings = new ConcurrentHashMap<>();

  /** The bytes of each download that its client has yet to read. */
  final Map<Job, Integer> unread = new ConcurrentHashMap<>();

  /** Each way in which a job was handed to another thread. */
  final Queue<HandOffs.Way> handOffs = new ConcurrentLinkedQueue<>();

  /** What is a fault whether or not the application ran. */
  final Queue<String> wrong = new ConcurrentLinkedQueue<>();

  private final Semaphore beginnings = new Semaphore(0);
  private volatile boolean reported;

  /** The part of a ledger that must be in order already when the report is made. */
  record Snapshot(Set<Job> ended, Map<Job, Integer> unread) {}

  void begin(Job job) {
    began.add(job);
    beginnings.release();
  }

  /** Gives up after a short time, since every client may be in a stream that has no end. */
  void awaitBeginnings(int count) throws InterruptedException {
    beginnings.tryAcquire(count, 100, TimeUnit.MILLISECONDS);
  }

  void received(Job job, int status, String body) {
    if (status == 200 && job.isWhole(body)) {
      answered.add(job);
    } else if (status == 200 && job.isEndedBetweenEvents(body)) {
      shortened.add(job);
    } else if (status == 503) {
      endings.put(job, "a rejection");
    } else if (status == 404 && reported) {
      // Tomcat answers so on an open HTTP/2 connection once it has stopped the application.
      endings.put(job, "404");
    } else {
      wrong.add(job + " got " + status + " " + body.replace("\n", "\\n"));
    }
  }

  Snapshot noteReport() {
    reported = true;
    return new Snapshot(Set.copyOf(ended), Map.copyOf(unread));
  }
}
