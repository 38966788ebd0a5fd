package io.gracefulexit.it.example;

import static io.gracefulexit.it.client.RawClient.fetch;
import static org.awaitility.Awaitility.await;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import io.gracefulexit.it.client.RawWebSocket;
import io.gracefulexit.testkit.ServerProcess;

/** One piece of each kind of work that the sample offers. */
public final class SampleWork {
  private SampleWork() {}

  /**
   * Begins them all, signals the server, and checks each answer.
   *
   * @param root the sample's context path
   */
  public static void assertFinishedAtSigterm(ServerProcess server, int port, String root, int admin)
      throws Exception {
    try (RawClient socketClient = RawClient.connect(port);
        RawClient events = RawClient.connect(port);
        RawClient upload = RawClient.connect(port);
        RawClient slow = RawClient.connect(port);
        RawClient async = RawClient.connect(port);
        RawClient order = RawClient.connect(port)) {
      RawWebSocket socket = RawWebSocket.open(socketClient, root + "/socket");
      assertThat(socket.send("hello").read(), is("hello"));
      RawResponse stream = events.get(root + "/events").readHead();
      upload.send(RawClient.head("POST", root + "/upload", "Content-Length: 10") + "first");
      slow.get(root + "/slow?ms=5000");
      async.get(root + "/async?ms=5000");
      order.send(Forms.request(root + "/orders?ms=5000", "item=tea"));
      server.awaitOutput("Writing order 1");
      await()
          .until(
              () -> fetch(admin, "/status").text(),
              allOf(
                  containsString(root + "/upload"),
                  containsString(root + "/slow"),
                  containsString(root + "/async")));

      server.signal("TERM");

      assertThat(socket.read(), is("close 1001"));
      socket.sendClose(1001);
      assertThat(upload.send("later").read().summary(), is("200 Received 10 bytes., close"));
      // The stream stays open until the requests that may send a result on it have ended.
      assertThat(
          events.readBody(stream).text().replace(":\n\n", ""),
          is("event: phase\ndata: SERVING\n\nevent: phase\ndata: DRAINING\n\n"));
      assertThat(slow.read().summary(), is("200 Worked for 5000 ms., close"));
      assertThat(async.read().summary(), is("200 Waited for 5000 ms with no thread., close"));
      assertThat(order.read().summary(), is("201 Saved order 1: tea, close"));
    }
  }
}
