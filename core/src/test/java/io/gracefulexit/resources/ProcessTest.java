package io.gracefulexit.resources;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What only a JVM of its own can show: when it ends, and with which code. */
class ProcessTest {
  @TempDir Path directory;

  @Test
  void anExitRequestLogsClosesAndExitsWithOne() throws Exception {
    assertThat(run("exit"), contains("pool closed", "exit 1"));
    assertThat(Files.readString(directory.resolve("err")), containsString("queue is gone"));
  }

  @Test
  void anExitRequestExitsThoughAStopHangs() throws Exception {
    assertThat(run("exit past a hang"), contains("exit 1"));
  }

  @Test
  void anAbandonedStopDoesNotKeepTheJvmAlive() throws Exception {
    assertThat(run("abandon"), contains("pool closed", "exit 0"));
  }

  @Test
  void aResourcesThreadKeepsTheJvmAliveAcrossARestart() throws Exception {
    assertThat(run("restart"), contains("run 1", "pool closed", "run 2", "exit 0"));
  }

  private List<String> run(String scenario) throws Exception {
    ProcessBuilder command =
        new ProcessBuilder(
            Build.JAVA,
            "-cp",
            System.getProperty("java.class.path"),
            Program.class.getName(),
            scenario);
    try (ServerProcess process =
        ServerProcess.start(command, directory.resolve("out"), directory.resolve("err"))) {
      int code = process.awaitExit(Duration.ofSeconds(60));
      List<String> lines = new ArrayList<>(process.output().lines().toList());
      lines.add("exit " + code);
      return lines;
    }
  }

  static final class Program {
    public static void main(String[] args) {
      Resources resources = Resources.inOrder();
      resources.add(
          "pool",
          Object::new,
          pool -> {
            // Time for a JVM that nothing holds to end.
            Thread.sleep(300);
            System.out.println("pool closed");
          });
      Stop<Object> hang = value -> new CompletableFuture<>().join();
      Runnable fail = () -> resources.requestExit(new IOException("queue is gone"));
      AtomicInteger runs = new AtomicInteger();
      switch (args[0]) {
        case "exit" -> addJobs(resources, fail);
        case "exit past a hang" -> {
          resources.addStarted("stuck", "", hang);
          addJobs(resources, fail);
        }
        case "restart" ->
            addJobs(
                resources,
                () -> {
                  System.out.println("run " + runs.incrementAndGet());
                  if (runs.get() == 1) {
                    resources.requestRestart();
                  }
                });
        default -> resources.addStarted("stuck", "", hang).timeout(Duration.ofMillis(30));
      }
      resources.start();
      if (args[0].equals("abandon")) {
        assertThrows(ResourceException.class, resources::close);
      }
    }

    /** Adds a thread that does its work well after main has returned. */
    private static void addJobs(Resources resources, Runnable work) {
      Thread main = Thread.currentThread();
      Runnable job =
          () -> {
            try {
              main.join();
              Thread.sleep(300);
            } catch (InterruptedException e) {
              throw new IllegalStateException(e);
            }
            work.run();
          };
      resources.add(
          "jobs",
          () -> {
            Thread thread = new Thread(job);
            thread.start();
            return thread;
          },
          Thread::join);
    }
  }
}
