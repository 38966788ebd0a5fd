package io.gracefulexit.delivery;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedReader;
import java.io.Closeable;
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
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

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

  /** A read can miss a row while the table changes, so one read does not prove the table blind. */
  private static final int READS_TO_PROVE_BLIND = 3;

  private final Path process;
  private final Callable<? extends Closeable> probe;
  private volatile Sight sight = Sight.UNTESTED;

  /** Spares each connection of a crowd a system call. */
  private volatile boolean exists;

  private enum Sight {
    UNTESTED,
    SHOWS_QUEUES,
    BLIND
  }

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
    this(process, QueueProbe::open);
  }

  /**
   * @param probe opens a socket whose send queue is not empty
   */
  public TcpTable(Path process, Callable<? extends Closeable> probe) {
    this.process = process;
    this.probe = probe;
  }

  /** Whether the table exists, and no {@link #read} has found that it hides the queues. */
  boolean isAvailable() {
    if (!exists) {
      exists = Files.isReadable(process.resolve("net/tcp"));
    }
    return exists && sight != Sight.BLIND;
  }

  /**
   * The sockets that listen, and those with bytes that their peer has not acknowledged. The first
   * read also tests the table.
   */
  List<Row> read() throws IOException {
    Closeable queued = sight == Sight.UNTESTED ? openProbe() : null;
    if (queued == null) {
      return readRows();
    }
    try (queued) {
      for (int reads = 0; reads < READS_TO_PROVE_BLIND; reads++) {
        List<Row> rows = readRows();
        if (rows.stream().anyMatch(row -> !row.listens)) {
          sight = Sight.SHOWS_QUEUES;
          return rows;
        }
      }
    }
    sight = Sight.BLIND;
    throw new IOException(process.resolve("net/tcp") + " does not show the send queues");
  }

  /** Returns null if the process may not connect to itself. The table is then believed. */
  private @Nullable Closeable openProbe() {
    try {
      return probe.call();
    } catch (Exception forbidden) {
      sight = Sight.SHOWS_QUEUES;
      return null;
    }
  }

  private List<Row> readRows() throws IOException {
    List<Row> rows = new ArrayList<>();
    for (String name : List.of("net/tcp", "net/tcp6")) {
      try (BufferedReader lines = Files.newBufferedReader(process.resolve(name), US_ASCII)) {
        lines.readLine();
        for (String line = lines.readLine(); line != null; line = lines.readLine()) {
          Row row = isIdle(line) ? null : parse(line);
          if (row != null && (row.listens || row.unacknowledged > 0)) {
            rows.add(row);
          }
        }
      } catch (NoSuchFileException noSuchProtocol) {
        // A kernel without IPv6 has no table for it.
      } catch (IndexOutOfBoundsException | NumberFormatException e) {
        sight = sight == Sight.UNTESTED ? Sight.BLIND : sight;
        throw new IOException("Unknown format of " + process.resolve(name), e);
      }
    }
    return rows;
  }

  /**
   * Nearly every row has an empty queue, and this tells so at a fraction of the cost of parsing.
   */
  private static boolean isIdle(String line) {
    int local = line.indexOf(": ") + 2;
    int state = line.indexOf(' ', line.indexOf(' ', local) + 1) + 1;
    return !line.startsWith(LISTEN, state) && line.startsWith(" 00000000:", state + 2);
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
