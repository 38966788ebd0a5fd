package io.gracefulexit.delivery;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Linux's table of the TCP sockets in this process's network namespace. It is the only way to the
 * length of a socket's send queue from Java, and it lists a socket also after its close.
 */
public final class TcpTable {
  private static final Pattern SPACES = Pattern.compile(" +");
  private static final String SOCKET_LINK = "socket:[";
  private static final String LISTEN = "0A";
  private static final String RETRANSMIT_TIMER = "01:";

  /** FIN_WAIT1, LAST_ACK and CLOSING, in which the queue counts a FIN as one more byte. */
  private static final Set<String> FIN_QUEUED = Set.of("04", "09", "0B");

  private final Path process;

  /**
   * @param remote the peer's address and port, in the table's hexadecimal
   * @param awaitsAck whether bytes are on the wire, rather than held back by a full receiver
   * @param inode 0 once its process has closed the socket
   */
  record Row(
      int localPort,
      String remote,
      boolean listens,
      long unacknowledged,
      boolean awaitsAck,
      long inode) {
    int remotePort() {
      return portOf(remote);
    }

    /** The peer as people write it. The table has each four bytes in the machine's own order. */
    String peer() {
      String hex = remote.substring(0, remote.indexOf(':'));
      ByteBuffer address = ByteBuffer.allocate(hex.length() / 2).order(ByteOrder.nativeOrder());
      for (int i = 0; i < hex.length(); i += 8) {
        address.putInt(HexFormat.fromHexDigits(hex, i, i + 8));
      }
      try {
        return InetAddress.getByAddress(address.array()).getHostAddress() + " port " + remotePort();
      } catch (UnknownHostException oddLength) {
        return remote;
      }
    }
  }

  /**
   * @param process this process's directory under /proc
   */
  public TcpTable(Path process) {
    this.process = process;
  }

  boolean isAvailable() {
    return Files.isReadable(process.resolve("net/tcp"));
  }

  /** The sockets that listen, and those with bytes that their peer has not acknowledged. */
  List<Row> read() throws IOException {
    List<Row> rows = new ArrayList<>();
    for (String name : List.of("net/tcp", "net/tcp6")) {
      try (BufferedReader lines = Files.newBufferedReader(process.resolve(name), US_ASCII)) {
        lines.readLine();
        for (String line = lines.readLine(); line != null; line = lines.readLine()) {
          Row row = parse(line);
          if (row.listens || row.unacknowledged > 0) {
            rows.add(row);
          }
        }
      } catch (NoSuchFileException noSuchProtocol) {
        // A kernel without IPv6 has no table for it.
      } catch (IndexOutOfBoundsException | NumberFormatException e) {
        throw new IOException("Unknown format of " + process.resolve(name), e);
      }
    }
    return rows;
  }

  private static Row parse(String line) {
    String[] fields = SPACES.split(line.strip(), 11);
    String state = fields[3];
    return new Row(
        portOf(fields[1]),
        fields[2],
        state.equals(LISTEN),
        Long.parseLong(fields[4], 0, 8, 16) - (FIN_QUEUED.contains(state) ? 1 : 0),
        fields[5].startsWith(RETRANSMIT_TIMER),
        Long.parseLong(fields[9]));
  }

  private static int portOf(String endpoint) {
    return Integer.parseInt(endpoint, endpoint.indexOf(':') + 1, endpoint.length(), 16);
  }

  /** The inodes of the sockets that this process has open. */
  Set<Long> ownInodes() throws IOException {
    Set<Long> inodes = new HashSet<>();
    try (DirectoryStream<Path> descriptors = Files.newDirectoryStream(process.resolve("fd"))) {
      for (Path descriptor : descriptors) {
        try {
          String target = Files.readSymbolicLink(descriptor).toString();
          if (target.startsWith(SOCKET_LINK)) {
            inodes.add(Long.parseLong(target, SOCKET_LINK.length(), target.length() - 1, 10));
          }
        } catch (NoSuchFileException closedMeanwhile) {
          // The table shows such a socket with inode 0.
        }
      }
    }
    return inodes;
  }
}
