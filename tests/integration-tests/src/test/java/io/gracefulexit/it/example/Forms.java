package io.gracefulexit.it.example;

import io.gracefulexit.it.client.RawClient;
import io.gracefulexit.it.client.RawResponse;
import java.io.IOException;

/** Posts a body that is already encoded, as a form. */
final class Forms {
  private Forms() {}

  static String request(String target, String form) {
    return RawClient.head(
            "POST",
            target,
            "Content-Type: application/x-www-form-urlencoded",
            "Content-Length: " + form.length())
        + form;
  }

  static RawResponse post(int port, String target, String form) throws IOException {
    try (RawClient client = RawClient.connect(port)) {
      return client.send(request(target, form)).read();
    }
  }
}
