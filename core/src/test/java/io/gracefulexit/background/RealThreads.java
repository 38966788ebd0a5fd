package io.gracefulexit.background;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Report;
import io.gracefulexit.drain.Member;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.membership.SharedProcess;
import io.gracefulexit.options.Options;
import io.gracefulexit.options.PhaseTimeouts;
import io.gracefulexit.process.Jvm;
import io.gracefulexit.resources.Resources;
import io.gracefulexit.testkit.LineLogger;
import io.gracefulexit.threads.ThreadStack;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;

/**
 * A real drain in real time, since stacks can't be simulated. It sees only the threads that began
 * during the test, and those of the common pool.
 */
abstract class RealThreads {
  /** Longer than a drain takes when it waits for nothing. */
  static final long A_WHILE = 150;

  static final long FOR_GOOD = 60_000;

  /** What the jobs and the cleanup did, in order. */
  final List<String> events = new CopyOnWriteArrayList<>();

  final LineLogger log = new LineLogger();
  volatile boolean running = true;
  volatile AutoCloseable inCleanup = () -> {};
  volatile UnaryOperator<List<ThreadStack>> inLook = UnaryOperator.identity();
  PhaseTimeouts phases;
  GracefulExit exit;

  private final Set<Thread> older = Thread.getAllStackTraces().keySet();
  private final List<ExecutorService> pools = new ArrayList<>();
  private final List<Thread> threads = new CopyOnWriteArrayList<>();

  /** Starts {@link #exit}, with options as "name=value". */
  final void start(String... settings) {
    Map<String, Object> given =
        new HashMap<>(
            Map.of(
                "logger", log, "exitProcess", "false", "force", "true", "suicideTimeout", "20s"));
    given.put("backgroundGrace", "10s");
    for (String setting : settings) {
      given.put(setting.split("=")[0], setting.split("=")[1]);
    }
    Options options = Options.read("", given, Map.of(), new Properties());
    exit =
        new Instance(phases == null ? options : options.withPhases(() -> phases), process(), null);
    Resources resources = Resources.inOrder();
    resources.addStarted(
        "application",
        () -> {
          events.add("cleanup");
          inCleanup.close();
        });
    resources.start();
    exit.manage(resources).start();
  }

  /** The real JVM, but with a roster of its own and without signals. */
  private SharedProcess process() {
    Jvm jvm = new Jvm();
    List<Member> members = new CopyOnWriteArrayList<>();
    SharedProcess.Binding unbound =
        new SharedProcess.Binding() {
          @Override
          public void beforeExit() {}

          @Override
          public void release() {}
        };
    return (SharedProcess)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {SharedProcess.class},
            (proxy, method, arguments) ->
                switch (method.getName()) {
                  case "members" -> List.copyOf(members);
                  case "add" -> members.add((Member) arguments[0]);
                  case "remove" -> members.remove((Member) arguments[0]);
                  case "bind" -> unbound;
                  case "threads" ->
                      inLook.apply(
                          jvm.threads().stream().filter(this::isSeen).collect(Collectors.toList()));
                  default -> method.invoke(jvm, arguments);
                });
  }

  private boolean isSeen(ThreadStack stack) {
    return !older.contains(stack.thread()) || stack.name().contains("commonPool");
  }

  final Report drain() throws Exception {
    return exit.drain().get(30, TimeUnit.SECONDS);
  }

  /** Drains, and checks that the outcome is clean and that these events came, in this order. */
  final void assertClean(String... expected) throws Exception {
    Report report = drain();
    assertThat(lines(), List.copyOf(events), is(List.of(expected)));
    assertThat(lines(), report.outcome(), is(Report.Outcome.CLEAN));
  }

  final String lines() {
    return String.join("\n", log.lines);
  }

  /** Works for this long, and swallows an interrupt, as much real code does. */
  final void work(String name, long millis) {
    try {
      Thread.sleep(millis);
      events.add(name);
    } catch (InterruptedException swallowed) {
      events.add(name + " interrupted");
    }
  }

  final Runnable job(String name) {
    return () -> work(name, A_WHILE);
  }

  /** Starts a daemon thread, as a thread that one of Tomcat's request threads makes is. */
  final Thread thread(String name, Task task) {
    CompletableFuture<Void> begun = new CompletableFuture<>();
    Thread thread =
        new Thread(
            () -> {
              begun.complete(null);
              task.runUntilInterrupted();
            },
            name);
    thread.setDaemon(true);
    threads.add(thread);
    thread.start();
    begun.join();
    return thread;
  }

  final <P extends ExecutorService> P endAfter(P pool) {
    pools.add(pool);
    return pool;
  }

  @AfterEach
  final void endTheThreads() throws InterruptedException {
    running = false;
    pools.forEach(ExecutorService::shutdownNow);
    threads.forEach(Thread::interrupt);
    for (Thread thread : threads) {
      thread.join();
    }
    for (ExecutorService pool : pools) {
      assertThat(pool.awaitTermination(30, TimeUnit.SECONDS), is(true));
    }
  }

  /** Code for a thread, which an interrupt ends. */
  interface Task {
    void run() throws InterruptedException;

    default void runUntilInterrupted() {
      try {
        run();
      } catch (InterruptedException end) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
