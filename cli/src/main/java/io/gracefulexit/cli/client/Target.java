package io.gracefulexit.cli.client;

import java.net.InetAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** A URL on loopback. Clients connect to nothing but a target, and no other URL becomes one. */
public final class Target {
  /** With no leading zeros, which some programs read as octal. */
  private static final Pattern IPV4_LOOPBACK =
      Pattern.compile("127(\\.(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)){3}");

  private static final Pattern IPV6_LOOPBACK = Pattern.compile("\\[[0:]*:0{0,3}1]");

  private final URI uri;
  private final boolean secure;
  private final List<InetAddress> addresses;

  private Target(URI uri, boolean secure, List<InetAddress> addresses) {
    this.uri = uri;
    this.secure = secure;
    this.addresses = addresses;
  }

  /**
   * Decides from the text alone, with no name lookup and no connection.
   *
   * @throws IllegalArgumentException with a line for the user, if this is no URL on loopback
   */
  public static Target parse(String text, List<String> schemes) {
    URI uri;
    try {
      uri = new URI(new URI(text).toASCIIString());
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException("'" + text + "' is not a URL: " + e.getReason(), e);
    }
    String scheme = String.valueOf(uri.getScheme()).toLowerCase(Locale.ROOT);
    if (!schemes.contains(scheme)) {
      throw new IllegalArgumentException(
          "'" + text + "' must begin with " + String.join(":// or ", schemes) + "://");
    }
    List<InetAddress> addresses = loopback(String.valueOf(uri.getHost()));
    if (addresses.isEmpty()) {
      throw new IllegalArgumentException(
          "'" + text + "' is not on loopback. The host must be localhost, 127.x.x.x or [::1].");
    }
    if (uri.getRawUserInfo() != null) {
      throw new IllegalArgumentException("a URL can't have a user name or a password");
    }
    if (uri.getPort() == 0 || uri.getPort() > 65_535) {
      throw new IllegalArgumentException("the port of '" + text + "' must be from 1 to 65535");
    }
    return new Target(uri, scheme.equals("https") || scheme.equals("wss"), addresses);
  }

  /** Only literal addresses reach {@code getByName}, which looks nothing up for those. */
  @SuppressWarnings("AddressSelection") // A literal has one address.
  private static List<InetAddress> loopback(String host) {
    try {
      if (host.equalsIgnoreCase("localhost")) {
        return List.of(InetAddress.getByName("127.0.0.1"), InetAddress.getByName("[::1]"));
      }
      boolean literal =
          IPV4_LOOPBACK.matcher(host).matches() || IPV6_LOOPBACK.matcher(host).matches();
      return literal ? List.of(InetAddress.getByName(host)) : List.of();
    } catch (UnknownHostException malformed) {
      return List.of();
    }
  }

  public int port() {
    if (uri.getPort() > 0) {
      return uri.getPort();
    }
    return secure ? 443 : 80;
  }

  boolean secure() {
    return secure;
  }

  List<InetAddress> addresses() {
    return addresses;
  }

  String host() {
    return uri.getHost();
  }

  String authority() {
    return uri.getRawAuthority();
  }

  String pathAndQuery() {
    return (uri.getRawPath().isEmpty() ? "/" : uri.getRawPath())
        + (uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery());
  }

  @Override
  public String toString() {
    return uri.toString();
  }
}
