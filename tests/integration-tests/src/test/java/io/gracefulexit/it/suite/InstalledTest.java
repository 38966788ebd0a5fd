package io.gracefulexit.it.suite;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import io.gracefulexit.it.app.ContextPrinter;
import io.gracefulexit.it.app.WorkServlet;
import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.process.Installation;
import io.gracefulexit.it.process.TestWar;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A real server of any {@link Installation}, with {@link WorkServlet} at /shop/work/*. */
@Execution(ExecutionMode.CONCURRENT)
abstract class InstalledTest {
  @TempDir Path directory;
  final Installation installation;
  final TestWar war = newWar();
  ServerProcess server;
  int port;

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();

  InstalledTest(Installation installation) {
    this.installation = installation;
  }

  static TestWar newWar() {
    return new TestWar().listener(ContextPrinter.class).servlet(WorkServlet.class, "/work/*");
  }

  /** Sets the server up with {@link #war}, and options as "name=value". */
  final ProcessBuilder command(String address, String... options) throws Exception {
    ProcessBuilder command = installation.setUp(directory, address, options);
    deploy("shop", war, options);
    return command;
  }

  /** Starts the server on loopback, and waits until it serves. */
  final void start(String... options) throws Exception {
    launch(command("127.0.0.1", options));
    port = installation.awaitPort(server);
  }

  final void launch(ProcessBuilder command) throws IOException {
    server = closeAfter(ServerProcess.start(command));
  }

  /** The WAR is moved into place in one step, so that a running server never sees half of it. */
  final void deploy(String name, TestWar application, String... options) throws IOException {
    Path draft = directory.resolve("draft");
    installation.equip(application, options).writeTo(draft);
    Files.move(draft, directory.resolve("webapps").resolve(name), StandardCopyOption.ATOMIC_MOVE);
  }

  final RawClient connect() throws IOException {
    return closeAfter(RawClient.connect(port));
  }

  /** Sends a request that works until {@link #release}, and waits until the application has it. */
  final RawClient inFlight(String id) throws IOException {
    RawClient client = connect().get("/shop/work/blocking?id=" + id);
    awaitStarted(id);
    return client;
  }

  final void awaitStarted(String id) throws IOException {
    server.awaitOutput("app: started " + id + "\n");
  }

  final void release(String id) throws IOException {
    Files.createFile(directory.resolve(id));
  }

  /** Sends SIGTERM, and waits until the drain has begun. */
  final void drain() throws IOException, InterruptedException {
    server.signal("TERM");
    server.awaitOutput("DRAINING");
  }

  /** Lets pass more time than a drain takes when it has nothing to wait for. */
  static void outlastAnIdleDrain() throws InterruptedException {
    Thread.sleep(2000);
  }

  /** Checks the code, the order of the output, and that the last line logged has that code. */
  final void assertExit(int code, String... logged) throws Exception {
    int actual = server.awaitExit(ProcessSuite.PROMPT);
    assertThat(server.output(), actual, is(code));
    if (logged.length > 0) {
      assertThat(server.output(), stringContainsInOrder(logged));
    }
    // The server may print an exception of the library's later, which is not a line of its log.
    List<String> lines = server.matches("(?<!Exception: )graceful-exit: (.*)");
    assertThat(server.output(), lines.get(lines.size() - 1), containsString("exit code " + code));
  }

  final <T extends AutoCloseable> T closeAfter(T resource) {
    opened.push(resource);
    return resource;
  }

  /** Closes everything, even if closing one thing throws. */
  @AfterEach
  final void closeAll() throws Exception {
    if (!opened.isEmpty()) {
      try {
        opened.pop().close();
      } finally {
        closeAll();
      }
    }
  }
}
