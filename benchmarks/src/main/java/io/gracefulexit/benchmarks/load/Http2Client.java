package io.gracefulexit.benchmarks.load;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import okhttp3.OkHttpClient;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.Response;

/** OkHttp on one HTTP/2 connection, with no retries. Threads may share it. */
final class Http2Client implements Client {
  private final String origin;
  private final OkHttpClient http =
      new OkHttpClient.Builder()
          .protocols(List.of(Protocol.H2_PRIOR_KNOWLEDGE))
          .retryOnConnectionFailure(false)
          .followRedirects(false)
          .readTimeout(Duration.ofMillis(PATIENCE_MILLIS))
          .build();

  Http2Client(InetSocketAddress address) {
    this.origin = "http://" + Addresses.hostAndPort(address);
  }

  @Override
  public void send(Call call, long id) throws IOException, InterruptedException {
    RequestBody body =
        call.bodyBytes() == 0 ? null : RequestBody.create(new byte[call.bodyBytes()]);
    Request request =
        new Request.Builder().url(origin + call.target(id)).method(call.method(), body).build();
    try (Response response = http.newCall(request).execute()) {
      call.readResponse(response.code(), response.body().byteStream(), id);
    }
  }

  @Override
  public void close() {
    http.connectionPool().evictAll();
  }
}
