package io.gracefulexit.cli.client;

import java.io.IOException;
import java.net.ProtocolException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/** Puts TLS on a connected socket. */
final class Tls {
  static final String HTTP_1 = "http/1.1";

  private final boolean acceptsAnyCertificate;
  private @Nullable SSLContext context;

  Tls(boolean acceptsAnyCertificate) {
    this.acceptsAnyCertificate = acceptsAnyCertificate;
  }

  SSLSocket shakeHands(Socket plain, Target target, String protocol) throws IOException {
    SSLSocket socket =
        (SSLSocket)
            context().getSocketFactory().createSocket(plain, target.host(), target.port(), true);
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setApplicationProtocols(
        Stream.of(protocol, HTTP_1).distinct().toArray(String[]::new));
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    socket.startHandshake();
    if (!protocol.equals(HTTP_1) && !protocol.equals(socket.getApplicationProtocol())) {
      throw new ProtocolException("The server did not choose " + protocol);
    }
    return socket;
  }

  static boolean isAboutTheCertificate(IOException failure) {
    return failure.getCause() instanceof CertificateException;
  }

  private synchronized SSLContext context() throws IOException {
    if (context == null) {
      try {
        SSLContext made = SSLContext.getInstance("TLS");
        made.init(null, acceptsAnyCertificate ? new TrustManager[] {new TrustAll()} : null, null);
        context = made;
      } catch (GeneralSecurityException e) {
        throw new IOException(e);
      }
    }
    return context;
  }

  /** The JDK leaves the check of the host's name to an extended manager, so that is off too. */
  private static final class TrustAll extends X509ExtendedTrustManager {
    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type) {}

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket) {}

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine) {}

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}
