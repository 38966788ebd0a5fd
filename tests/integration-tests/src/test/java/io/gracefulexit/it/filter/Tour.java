package io.gracefulexit.it.filter;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Sends one request of each kind that a wrapper could change, and describes the answers. */
final class Tour {
  private Tour() {}

  static List<String> answers(int port) throws IOException {
    String form =
        "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"f\"\r\n\r\nhello\r\n--b--\r\n";
    List<String> requests = new ArrayList<>();
    for (String path :
        List.of(
            "same/forward?a=1",
            "same/forward-with-arguments?a=1",
            "same/dispatch?a=1",
            "same/context",
            "same/identity",
            "same/text",
            "ends/forward",
            "ends/include",
            "ends/overflow",
            "ends/empty",
            "ends/reset",
            "ends/teapot",
            "ends/throw",
            "async/twice")) {
      requests.add(RawClient.head("GET", "/cases/" + path));
    }
    requests.add(RawClient.head("GET", "/nonblocking?id=a&ms=1"));
    requests.add(RawClient.head("GET", "/files/a.bin"));
    requests.add(RawClient.head("GET", "/files/a.bin", "Range: bytes=100-70099"));
    requests.add(
        RawClient.head("POST", "/cases/same/read", "Content-Length: 90000") + "x".repeat(90_000));
    requests.add(
        RawClient.head(
                "POST",
                "/cases/same/multipart",
                "Content-Type: multipart/form-data; boundary=b",
                "Content-Length: " + form.length())
            + form);
    List<String> answers = new ArrayList<>();
    for (String request : requests) {
      try (RawClient client = RawClient.connect(port)) {
        RawResponse response = client.send(request).read();
        response.headers().remove("date");
        answers.add(
            response.status()
                + " "
                + response.headers()
                + " "
                + (response.body().length > 200 ? response.text().hashCode() : response.text())
                + " to "
                + request.lines().findFirst().orElseThrow()
                + "\n");
      } catch (IOException e) {
        throw new IOException(request.lines().findFirst().orElseThrow(), e);
      }
    }
    return answers;
  }
}
