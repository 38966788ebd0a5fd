package io.gracefulexit.benchmarks.load;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.ContentType;
import org.apache.hc.core5.http.io.support.ClassicRequestBuilder;

/** Apache HttpClient with its default pool, and no retries. Threads may share it. */
final class PooledClient implements Client {
  private final String origin;
  private final CloseableHttpClient http =
      HttpClients.custom()
          .disableAutomaticRetries()
          .setDefaultRequestConfig(
              RequestConfig.custom()
                  .setResponseTimeout(PATIENCE_MILLIS, TimeUnit.MILLISECONDS)
                  .build())
          .build();

  PooledClient(InetSocketAddress address) {
    this.origin = "http://" + Addresses.hostAndPort(address);
  }

  @Override
  public void send(Call call, long id) throws IOException, InterruptedException {
    ClassicHttpRequest request =
        ClassicRequestBuilder.create(call.method())
            .setUri(origin + call.target(id))
            .setEntity(new byte[call.bodyBytes()], ContentType.APPLICATION_OCTET_STREAM)
            .build();
    try (ClassicHttpResponse response = http.executeOpen(null, request, null)) {
      call.readResponse(response.getCode(), response.getEntity().getContent(), id);
    }
  }

  @Override
  public void close() throws IOException {
    http.close();
  }
}
