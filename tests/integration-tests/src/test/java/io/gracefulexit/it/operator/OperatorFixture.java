package io.gracefulexit.it.operator;

import static org.awaitility.Awaitility.await;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.suite.ProcessFixture;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** A real server with an admin port that asks for a token, and with {@code /ready}. */
public abstract class OperatorFixture extends ProcessFixture {
  private static final String TOKEN = "Authorization: Bearer s3cret";

  protected int admin;

  /** Whether graceful-exit sees the server's connections, and so can send a GOAWAY. */
  protected boolean controlsConnections() {
    return true;
  }

  protected String webSocketPath() {
    return controlsConnections() ? "/socket" : "/handed-over";
  }

  protected final void startWithAdminPort(String... options) throws Exception {
    List<String> all = new ArrayList<>(List.of(options));
    all.addAll(List.of("adminPort=0", "adminToken=s3cret", "readinessPath=/ready"));
    start(all.toArray(String[]::new));
    admin = Integer.parseInt(server.awaitOutput("admin port: \\S+:(\\d+)").group(1));
    await().atMost(PROMPT).until(() -> get("/ready").status(), is(200));
  }

  protected final RawResponse get(String target) throws IOException {
    return RawClient.fetch(admin, target, TOKEN);
  }

  protected final RawResponse post(String target) throws IOException {
    try (RawClient client = beginPost(target)) {
      return client.read();
    }
  }

  protected final RawClient beginPost(String target) throws IOException {
    return RawClient.connect(admin).send(RawClient.head("POST", target, TOKEN));
  }
}
