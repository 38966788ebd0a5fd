package io.gracefulexit.benchmarks.load;

import java.net.InetSocketAddress;

/** Writes an IPv4 socket address as URLs and the proxies' files have it. */
public final class Addresses {
  private Addresses() {}

  public static String hostAndPort(InetSocketAddress address) {
    return address.getAddress().getHostAddress() + ":" + address.getPort();
  }
}
