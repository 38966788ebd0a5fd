package io.gracefulexit.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.gracefulexit.testkit.Build;
import java.io.IOException;
import java.net.ConnectException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A stock server that has workers, a stop signal of its own, and the habits of a daemon. */
@Tag("programs")
@Execution(ExecutionMode.CONCURRENT)
class NginxTest {
  private final int port = Build.freePort();

  @TempDir Path directory;

  @BeforeEach
  void configure() throws IOException {
    Files.writeString(
        directory.resolve("nginx.conf"),
        """
        pid nginx.pid;
        events {}
        http {
          access_log off;
          client_body_temp_path .;
          proxy_temp_path .;
          fastcgi_temp_path .;
          uwsgi_temp_path .;
          scgi_temp_path .;
          server {
            listen 127.0.0.1:%d;
            location / { return 200 hello; }
            location /slow { limit_rate 500; return 200 %s; }
          }
        }
        """
            .formatted(port, "x".repeat(3500)));
  }

  @Test
  void theCureForACutResponseIsTheServersOwnSignal() {
    Run run = check("exec NGINX -g 'daemon off;'");
    assertThat(run.out(), run.that("failed"), hasItem("slow-request"));
    assertThat(run.field("slow-request", "cure"), containsString("stop nginx with SIGQUIT"));
  }

  @Test
  void thatCureWorks() {
    Run run = check("trap 'kill -QUIT $!' TERM; NGINX -g 'daemon off;' & wait; wait");
    assertThat(run.out(), run.that("passed"), hasItem("slow-request"));
  }

  /** The daemon is an orphan from the start, and writes its title over its environment. */
  @Test
  void aDaemonIsNotLeftRunning() {
    Run run = check("exec NGINX");
    assertThat(run.err(), containsString("foreground"));
    assertThat(run.code(), is(2));
    assertThrows(ConnectException.class, () -> new Socket("127.0.0.1", port).close());
  }

  private Run check(String script) {
    String origin = "http://127.0.0.1:" + port;
    return Run.of(
        List.of(
            "check",
            "--json",
            "--url=" + origin,
            "--slow=" + origin + "/slow",
            "--log=" + directory.resolve("server.log"),
            "sh",
            "-c",
            script.replace("NGINX", "nginx -e stderr -c nginx.conf -p '" + directory + "'")));
  }
}
