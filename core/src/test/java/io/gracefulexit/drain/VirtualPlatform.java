package io.gracefulexit.drain;

import io.gracefulexit.execution.Log;
import io.gracefulexit.membership.Control;
import io.gracefulexit.membership.SharedProcess;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * A process in virtual time. Each task has a thread, so that it can block, but only one runs at a
 * time: {@link #await} hands the turn to whatever is due next. A run is therefore repeatable.
 */
final class VirtualPlatform implements SharedProcess, AutoCloseable {
  /** The origin of a real clock is arbitrary too. This one overflows during most tests. */
  private static final long ORIGIN = Long.MAX_VALUE - 1_500_000_000L;

  private static final long END_OF_TIME = TimeUnit.HOURS.toNanos(1);

  /** Each exit and halt, as "exit 0 at 10ms". */
  final List<String> endings = new CopyOnWriteArrayList<>();

  /** Each time that a leader took or gave back the signals. */
  final List<String> bindings = new CopyOnWriteArrayList<>();

  /** What a signal reaches, or null if it would kill the process. */
  Control control;

  Integer exitCode;
  long goneAt = -1;
  boolean hookHangs;
  boolean adminPortTaken;
  boolean outOfThreads;
  RuntimeException bindFailure;

  private final PriorityQueue<Turn> queue =
      new PriorityQueue<>(Comparator.comparingLong(Turn::time).thenComparingLong(Turn::order));
  private final List<Member> members = new CopyOnWriteArrayList<>();
  private final List<Task> tasks = new CopyOnWriteArrayList<>();
  private final List<Throwable> uncaught = new CopyOnWriteArrayList<>();
  private final Thread test = Thread.currentThread();
  private final Semaphore testsTurn = new Semaphore(0);
  private final Random ties;
  private long now;
  private long count;
  private boolean exiting;
  private volatile boolean closed;

  private record Turn(long time, long order, Semaphore wake) {}

  private record Task(Thread thread, Semaphore wake) {}

  /** Unwinds a task when the test is over. */
  private static final class Gone extends Error {}

  /** Tasks that are due together run in the order in which they became due. */
  VirtualPlatform() {
    this(null);
  }

  /** Tasks that are due together run in a random order. */
  VirtualPlatform(Random ties) {
    this.ties = ties;
  }

  long millis() {
    return TimeUnit.NANOSECONDS.toMillis(now);
  }

  /** Runs an application's thread from this time on. */
  void at(long millis, Runnable task) {
    begin("application", TimeUnit.MILLISECONDS.toNanos(millis), task);
  }

  /** Lets everything happen that is due by this time. */
  void runUntil(long millis) {
    synchronized (this) {
      queue.add(new Turn(TimeUnit.MILLISECONDS.toNanos(millis), Long.MAX_VALUE, testsTurn));
    }
    passTurn();
    take(testsTurn);
    if (!uncaught.isEmpty()) {
      throw new AssertionError("A task threw", uncaught.get(0));
    }
  }

  void runToTheEnd() {
    runUntil(TimeUnit.NANOSECONDS.toMillis(END_OF_TIME));
  }

  void sleep(long millis) {
    await(new CompletableFuture<Void>(), TimeUnit.MILLISECONDS.toNanos(millis));
  }

  void hang() {
    await(new CompletableFuture<Void>(), FOREVER);
  }

  /** {@code System.exit()}: the first caller runs the hook, and no caller returns. */
  void systemExit(int code) {
    if (!exiting) {
      exiting = true;
      List<Thread> callers = List.of(Thread.currentThread());
      Control hook = control;
      spawn(
          "hook",
          false,
          () -> {
            if (hook != null) {
              hook.exiting("System.exit()", () -> callers);
            }
            gone("exit", code);
          });
    }
    hang();
  }

  /** The names of the library's threads that have not ended. */
  List<String> liveThreads() {
    List<String> names = new ArrayList<>();
    tasks.forEach(task -> names.add(task.thread.getName()));
    names.removeIf("application"::equals);
    return names;
  }

  @Override
  public long nanoTime() {
    return ORIGIN + now;
  }

  @Override
  public boolean await(CompletableFuture<?> event, long timeoutNanos) {
    if (closed) {
      throw new Gone();
    }
    if (event.isDone() || timeoutNanos <= 0) {
      return event.isDone();
    }
    // A new one each time, so that the later of the event and the timeout wakes nobody.
    Semaphore wake = new Semaphore(0);
    Thread self = Thread.currentThread();
    if (self.equals(test)) {
      throw new AssertionError("The test's own thread would block; use at()");
    }
    tasks.replaceAll(task -> task.thread.equals(self) ? new Task(self, wake) : task);
    Turn timeout = schedule(now + timeoutNanos, wake);
    event.whenComplete((result, failure) -> bringForward(timeout));
    passTurn();
    take(wake);
    return event.isDone();
  }

  @Override
  public void spawn(String name, boolean daemon, Runnable task) {
    if (outOfThreads) {
      outOfThreads = false;
      throw new OutOfMemoryError("unable to create native thread");
    }
    begin(name, now, task);
  }

  @Override
  public boolean isOwnThread() {
    return !Thread.currentThread().getName().equals("application")
        && !Thread.currentThread().equals(test);
  }

  @Override
  public void alarm(long delayNanos, Runnable task) {
    begin("watchdog", now + delayNanos, task);
  }

  @Override
  public List<String> runningHooks() {
    return exiting && hookHangs ? List.of("the hook that hangs") : List.of();
  }

  @Override
  public void exit(int code, Consumer<String> hookThrew) {
    if (!exiting) {
      exiting = true;
      if (hookHangs) {
        hang();
      }
      gone("exit", code);
    }
  }

  @Override
  public void halt(int code) {
    gone("halt", code);
  }

  private void gone(String how, int code) {
    if (!closed) {
      endings.add(how + " " + code + " at " + Duration.ofNanos(now).toMillis() + "ms");
      exitCode = code;
      goneAt = millis();
    }
    hang();
  }

  @Override
  public boolean isExiting() {
    return exiting;
  }

  @Override
  public List<Member> members() {
    return List.copyOf(members);
  }

  @Override
  public void add(Member member, Log log) {
    members.add(member);
  }

  @Override
  public void remove(Member member) {
    members.remove(member);
  }

  @Override
  public Binding bind(Options options, Control leader, Log log) {
    if (bindFailure != null) {
      throw bindFailure;
    }
    if (adminPortTaken && options.get(Option.ADMIN_PORT).isPresent()) {
      throw new IllegalStateException("port in use");
    }
    control = leader;
    bindings.add("bind");
    return new Binding() {
      @Override
      public void beforeExit() {
        bindings.add("beforeExit");
      }

      @Override
      public void release() {
        control = leader.equals(control) ? null : control;
        bindings.add("release");
      }
    };
  }

  @Override
  public void close() throws InterruptedException {
    closed = true;
    for (Task task : tasks) {
      task.wake.release();
      task.thread.join();
    }
  }

  private void begin(String name, long time, Runnable work) {
    if (closed) {
      return;
    }
    Semaphore wake = new Semaphore(0);
    Thread thread =
        new Thread(
            () -> {
              try {
                take(wake);
                work.run();
              } catch (Throwable e) {
                uncaught.add(e);
              }
              if (!closed) {
                tasks.removeIf(task -> task.thread.equals(Thread.currentThread()));
                passTurn();
              }
            },
            name);
    thread.setDaemon(true);
    schedule(time, wake);
    thread.start();
    tasks.add(new Task(thread, wake));
  }

  private synchronized Turn schedule(long time, Semaphore wake) {
    Turn turn = new Turn(Math.max(now, time), ties == null ? count++ : ties.nextLong(), wake);
    queue.add(turn);
    return turn;
  }

  private synchronized void bringForward(Turn timeout) {
    if (queue.remove(timeout)) {
      schedule(now, timeout.wake);
    }
  }

  /** Once the process is gone, only the test goes on. */
  private synchronized void passTurn() {
    Turn next = queue.remove();
    while (exitCode != null && next.wake != testsTurn) {
      next = queue.remove();
    }
    now = next.time;
    next.wake.release();
  }

  private void take(Semaphore turn) {
    if (turn != testsTurn) {
      turn.acquireUninterruptibly();
    } else if (!arrives(turn)) {
      throw new AssertionError("A task is blocked outside the platform: " + liveThreads());
    }
    if (closed) {
      throw new Gone();
    }
  }

  private static boolean arrives(Semaphore turn) {
    try {
      return turn.tryAcquire(30, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }
}
