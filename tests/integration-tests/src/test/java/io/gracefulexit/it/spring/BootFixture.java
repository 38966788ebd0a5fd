package io.gracefulexit.it.spring;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.suite.ProcessFixture;
import io.gracefulexit.testkit.BootJars;
import java.io.IOException;

/** A Spring Boot process for each test, of one version and on one server. */
abstract class BootFixture extends ProcessFixture {
  private final String version;
  private final BootJars container;

  BootFixture(String version, BootJars container) {
    this.version = version;
    this.container = container;
  }

  final Boot boot(boolean starter) {
    Boot boot = new Boot(version, directory, container);
    return starter ? boot.with(BootJars.STARTER) : boot;
  }

  @Override
  protected final ProcessBuilder command(String... properties) throws IOException {
    return boot(true).set(properties).command();
  }

  @Override
  protected final int awaitPort() throws IOException {
    return Boot.awaitPort(server);
  }

  /** Sends a request that takes this long, and waits until the application has it. */
  final RawClient working(long millis) throws IOException {
    RawClient client = connect().get("/work?ms=" + millis);
    server.awaitOutput("app: request began");
    return client;
  }

  /** The output from the first occurrence of the text on. */
  final String outputFrom(String text) throws IOException {
    return server.output().substring(server.output().indexOf(text));
  }
}
