package io.gracefulexit.benchmarks.deploy;

import io.gracefulexit.benchmarks.app.LedgerFile;
import io.gracefulexit.benchmarks.load.Ledger;
import io.gracefulexit.benchmarks.load.RawClient;
import io.gracefulexit.testkit.Namespace;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One installed server, which is started and stopped again and again. Each start has its log. */
final class Backend implements AutoCloseable {
  private static final String JVM_OPTIONS = "JAVA_TOOL_OPTIONS";

  private final Path base;
  private final @Nullable Namespace namespace;
  private final InetSocketAddress address;
  private final ProcessBuilder command;
  private @Nullable ServerProcess process;
  private int starts;

  Backend(
      Server server,
      Path base,
      Network network,
      int port,
      Ledger ledger,
      Map<String, String> environment)
      throws IOException, InterruptedException {
    this.base = Files.createDirectories(base);
    this.namespace = network.newNamespace(base);
    this.address =
        namespace == null ? Ports.loopback(port) : new InetSocketAddress(namespace.address(), port);
    this.command = server.install(base, address);
    command.environment().putAll(environment);
    command.environment().put(LedgerFile.VARIABLE, ledger.file().toString());
    if (namespace != null) {
      namespace.enter(command);
    }
  }

  /** The server's name in the proxy's file. */
  String name() {
    return base.getFileName().toString();
  }

  InetSocketAddress address() {
    return address;
  }

  Backend withArgument(String argument) {
    command.command().add(argument);
    return this;
  }

  /**
   * Makes later starts cheaper with an archive of the JVM's classes. If the file is not there yet,
   * one start and stop writes it.
   */
  void useClassArchive(Path archive) throws IOException, InterruptedException {
    String before =
        command.environment().getOrDefault(JVM_OPTIONS, "")
            + " -XX:+UnlockDiagnosticVMOptions -XX:+AllowArchivingWithJavaAgent";
    if (!Files.exists(archive)) {
      command.environment().put(JVM_OPTIONS, before + " -XX:ArchiveClassesAtExit=" + archive);
      startAndAwait();
      stop();
    }
    command.environment().put(JVM_OPTIONS, before + " -XX:SharedArchiveFile=" + archive);
  }

  ServerProcess start() throws IOException, InterruptedException {
    if (namespace != null) {
      namespace.renew();
    }
    process = ServerProcess.start(command, base.resolve("start-" + ++starts + ".log"));
    return process;
  }

  void startAndAwait() throws IOException, InterruptedException {
    RawClient.awaitReady(address, start().handle());
  }

  /** Sends SIGTERM, deletes the link at the exit, and returns the exit code. */
  int stop() throws IOException, InterruptedException {
    try (ServerProcess running = Objects.requireNonNull(process)) {
      running.terminate();
      int exitCode = running.awaitExit();
      if (namespace != null) {
        namespace.unplug();
      }
      return exitCode;
    }
  }

  @Override
  public void close() throws IOException {
    if (process != null) {
      process.close();
    }
    if (namespace != null) {
      namespace.close();
    }
  }
}
