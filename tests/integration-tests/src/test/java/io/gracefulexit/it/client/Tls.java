package io.gracefulexit.it.client;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;

/** A self-signed certificate for localhost, made once per run, and clients that trust it. */
public final class Tls {
  public static final String PASSWORD = "changeit";
  public static final Path KEY_STORE = makeKeyStore();

  private Tls() {}

  /** Has shaken hands. Its reads throw on an end with no close_notify. */
  public static RawClient connect(int port, String protocol) throws IOException {
    try {
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(KeyStore.getInstance(KEY_STORE.toFile(), PASSWORD.toCharArray()));
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      SSLSocket socket =
          (SSLSocket)
              context.getSocketFactory().createSocket(InetAddress.getLoopbackAddress(), port);
      SSLParameters parameters = socket.getSSLParameters();
      parameters.setApplicationProtocols(new String[] {protocol});
      socket.setSSLParameters(parameters);
      socket.startHandshake();
      return RawClient.over(socket);
    } catch (GeneralSecurityException e) {
      throw new IOException(e);
    }
  }

  private static Path makeKeyStore() {
    try {
      Path directory =
          Files.createTempDirectory(Build.ROOT.resolve("tests/integration-tests/target"), "tls");
      String keytool = Path.of(Build.JAVA).resolveSibling("keytool").toString();
      ServerProcess.run(
          new ProcessBuilder(
                  keytool,
                  "-genkeypair",
                  "-keyalg",
                  "EC",
                  "-dname",
                  "CN=localhost",
                  "-ext",
                  "san=dns:localhost,ip:127.0.0.1",
                  "-keystore",
                  "keys.p12",
                  "-storepass",
                  PASSWORD)
              .directory(directory.toFile()));
      return directory.resolve("keys.p12");
    } catch (IOException | InterruptedException e) {
      throw new AssertionError("Can't make a certificate", e);
    }
  }
}
