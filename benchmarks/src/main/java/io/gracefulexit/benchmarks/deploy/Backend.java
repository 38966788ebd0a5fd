package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.app.BenchmarkServlet;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One installed server, which is started and stopped again and again. Each start has its log. */
final class Backend implements AutoCloseable {
  private final Path base;
  private final int port;
  private final ProcessBuilder command;
  private @Nullable ServerProcess process;
  private int starts;

  Backend(Server server, Path base, int port, Ledger ledger, Map<String, String> environment)
      throws IOException, InterruptedException {
    this.base = base;
    this.port = port;
    this.command = server.install(base, port);
    command.environment().putAll(environment);
    command.environment().put(BenchmarkServlet.LEDGER, ledger.file().toString());
  }

  int port() {
    return port;
  }

  Backend withArgument(String argument) {
    command.command().add(argument);
    return this;
  }

  ServerProcess start() throws IOException {
    process = ServerProcess.start(command, base.resolve("start-" + ++starts + ".log"));
    return process;
  }

  /** Sends SIGTERM, and returns the exit code. */
  int stop() throws IOException, InterruptedException {
    try (ServerProcess running = Objects.requireNonNull(process)) {
      running.terminate();
      return running.awaitExit();
    }
  }

  @Override
  public void close() {
    if (process != null) {
      process.close();
    }
  }
}
