package io.gracefulexit.cli.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gracefulexit.wire.Http1Connection;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** An HTTP/1.1 request. Each header is given as "Name: value". */
public record Request(String method, Target target, List<String> headers, ByteBuffer body) {
  static Request get(Target target, String... headers) {
    return new Request("GET", target, List.of(headers), ByteBuffer.allocate(0));
  }

  byte[] bytes() {
    String host = target.authority();
    List<String> all = new ArrayList<>();
    for (String header : headers) {
      if (header.regionMatches(true, 0, "Host:", 0, 5)) {
        host = header.substring(5).strip();
      } else {
        all.add(header);
      }
    }
    if (body.hasRemaining() || !List.of("GET", "HEAD").contains(method)) {
      all.add("Content-Length: " + body.remaining());
    }
    byte[] head = Http1Connection.head(method, target.pathAndQuery(), host, all).getBytes(UTF_8);
    return ByteBuffer.allocate(head.length + body.remaining())
        .put(head)
        .put(body.duplicate())
        .array();
  }
}
