package io.gracefulexit.benchmarks.deploy;

import static io.gracefulexit.benchmarks.load.Addresses.hostAndPort;

import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * A real proxy that runs its file from {@code etc}, with other addresses, and with small socket
 * buffers, so that a slow client is slow for the server too. A second port is added, which speaks
 * HTTP/2 to its clients and to the servers.
 */
enum Proxy {
  HAPROXY("HAProxy", "haproxy/haproxy.cfg"),
  NGINX("nginx", "nginx/app.conf");

  /** What a package's own nginx.conf has, with every path in the run's directory. */
  private static final String NGINX_MAIN =
      """
      daemon off;
      user %s;
      worker_processes auto;
      pid nginx.pid;
      error_log stderr;
      events {}
      http {
        access_log off;
        client_body_temp_path body;
        proxy_temp_path proxy;
        fastcgi_temp_path fastcgi;
        uwsgi_temp_path uwsgi;
        scgi_temp_path scgi;
        include app.conf;
      }
      """;

  private static final String HAPROXY_ADDITIONS =
      """
      global
          tune.sndbuf.client 131072
          tune.rcvbuf.server 131072
      listen http2
          bind %s proto h2
          balance roundrobin
          server a %s proto h2 track app/a
          server b %s proto h2 track app/b
      """;

  /** Only nginx's gRPC module speaks HTTP/2 to a server. It passes on any request. */
  private static final String NGINX_HTTP2 =
      """
      upstream http2 {
          server %2$s max_fails=0;
          server %3$s max_fails=0;
          keepalive 32;
          keepalive_timeout 1s;
      }
      server {
          listen %1$s http2;
          # The client does not retry, so nginx must not send it a GOAWAY of its own.
          keepalive_requests 100000000;
          location / {
              grpc_pass grpc://http2;
              grpc_connect_timeout 1s;
          }
      }
      """;

  final String title;
  private final String file;

  Proxy(String title, String file) {
    this.title = title;
    this.file = file;
  }

  EtcFile file() throws IOException {
    return EtcFile.read(file);
  }

  /** The loopback addresses at which a proxy listens. */
  record Front(InetSocketAddress http1, InetSocketAddress http2) {
    static Front onFreePorts() throws IOException {
      return new Front(Ports.loopback(Ports.free()), Ports.loopback(Ports.free()));
    }
  }

  /** Writes the configuration into the directory, and returns the command that runs it. */
  ProcessBuilder configure(Path directory, Front front, InetSocketAddress a, InetSocketAddress b)
      throws IOException {
    EtcFile local =
        file().replace("192.0.2.1:8080", hostAndPort(a)).replace("192.0.2.2:8080", hostAndPort(b));
    Object[] http2 = {hostAndPort(front.http2), hostAndPort(a), hostAndPort(b)};
    if (this == HAPROXY) {
      Path config = directory.resolve("haproxy.cfg");
      Files.writeString(
          config,
          local.replace("bind :80", "bind " + hostAndPort(front.http1)).text()
              + HAPROXY_ADDITIONS.formatted(http2));
      return new ProcessBuilder("haproxy", "-db", "-f", config.toString());
    }
    Files.writeString(
        directory.resolve("app.conf"),
        local.replace("listen 80", "listen " + hostAndPort(front.http1) + " sndbuf=128k").text()
            + NGINX_HTTP2.formatted(http2));
    Path main = directory.resolve("nginx.conf");
    Files.writeString(main, NGINX_MAIN.formatted(System.getProperty("user.name")));
    return new ProcessBuilder(
        "nginx", "-e", "stderr", "-p", directory + "/", "-c", main.toString());
  }

  /** Whether the proxy, going by its log, sends requests to the server with this name. */
  boolean uses(String server, ServerProcess running) throws IOException {
    List<String> states =
        this == HAPROXY ? running.matches("Server app/" + server + " is (UP|DOWN)") : List.of();
    return states.isEmpty() || states.get(states.size() - 1).equals("UP");
  }
}
