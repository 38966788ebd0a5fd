package io.gracefulexit;

import java.util.Map;

/**
 * The response to a request that is kept from the application.
 *
 * @param status 300 to 599, since a rejection must never look like a success
 * @param headers its headers; those about framing and the connection are left to the container
 * @param body sent as UTF-8
 * @since 1.0.0
 */
public record Rejection(int status, Map<String, String> headers, String body) {
  /**
   * Checks the parts.
   *
   * @throws IllegalArgumentException if the status is out of range, or a header is not legal HTTP
   */
  public Rejection {
    if (status < 300 || status > 599) {
      throw new IllegalArgumentException("A rejection's status is 300 to 599, not " + status);
    }
    headers = Map.copyOf(headers);
    headers.forEach(
        (name, value) -> {
          if (!name.matches("[-!#$%&'*+.^_`|~0-9A-Za-z]+") || !value.matches("[\\t -~]*")) {
            throw new IllegalArgumentException("Not a legal header: " + name);
          }
        });
    if (body == null) {
      throw new IllegalArgumentException("A rejection's body may be empty, but not null");
    }
  }
}
