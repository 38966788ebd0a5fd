package io.gracefulexit.it.client;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import okhttp3.OkHttpClient;
import okhttp3.RequestBody;
import org.apache.hc.client5.http.classic.methods.HttpPost;
import org.apache.hc.client5.http.impl.classic.BasicHttpClientResponseHandler;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.core5.http.io.entity.StringEntity;

/** A well-known HTTP client with its default settings, and a connection pool of its own. */
public interface PooledClient {
  /** Returns the body of the answer. */
  String post(String url) throws IOException, InterruptedException;

  static PooledClient apache() {
    CloseableHttpClient client = HttpClients.createDefault();
    return url -> {
      HttpPost post = new HttpPost(url);
      post.setEntity(new StringEntity("order"));
      return client.execute(post, new BasicHttpClientResponseHandler());
    };
  }

  static PooledClient okHttp() {
    OkHttpClient client = new OkHttpClient();
    return url -> {
      var post = new okhttp3.Request.Builder().url(url).post(RequestBody.create("order", null));
      try (okhttp3.Response response = client.newCall(post.build()).execute()) {
        return response.body().string();
      }
    };
  }

  static PooledClient jdk() {
    HttpClient client = HttpClient.newHttpClient();
    return url -> {
      var post =
          HttpRequest.newBuilder(URI.create(url))
              .POST(HttpRequest.BodyPublishers.ofString("order"));
      return client.send(post.build(), HttpResponse.BodyHandlers.ofString()).body();
    };
  }
}
