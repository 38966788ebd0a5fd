package io.gracefulexit.benchmarks.cost;

import com.sun.tools.attach.VirtualMachine;
import io.gracefulexit.benchmarks.process.Runs;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** The share of a server's CPU that the library takes under wrk, by async-profiler's samples. */
public final class Profile {
  private static final List<Setup> ADAPTERS =
      List.of(
          Setup.MODULE,
          Setup.LISTENER,
          Setup.FILTER,
          Setup.FILTER_ON_JETTY,
          Setup.STARTER,
          Setup.STARTER_ON_JETTY);

  /** Without the last flag, a sample in inlined code goes to the nearest safepoint's method. */
  private static final List<String> JVM =
      List.of(
          "-XX:+UseSerialGC",
          "-Xms256m",
          "-Xmx256m",
          "-XX:+UnlockDiagnosticVMOptions",
          "-XX:+DebugNonSafepoints");

  /** They come in several runs, as new connections take paths that the compiler must see too. */
  private static final int WARM_UP_REQUESTS = 400_000;

  private static final int WARM_UP_SECONDS = 2;
  private static final int SECONDS = 8;

  private Profile() {}

  /** Takes names of adapters. With none, it runs them all. */
  public static void main(String[] arguments) throws Exception {
    Choice choice = new Choice(arguments, List.of(ADAPTERS));
    Path profiler = unpackProfiler();
    System.out.println(
        "| Adapter | Requests a second | Samples | In the library |\n|---|--:|--:|--:|");
    for (Setup adapter : choice.among(ADAPTERS)) {
      try (Setup.Running server = adapter.start(JVM)) {
        for (long sent = 0; sent < WARM_UP_REQUESTS; ) {
          sent += server.load("/hello", WARM_UP_SECONDS).requests();
        }
        Path stacks = server.directory().resolve("stacks.txt");
        tell(server, profiler, "start,event=cpu,interval=250us");
        Wrk load = server.load("/hello", SECONDS);
        tell(server, profiler, "stop,collapsed,file=" + stacks);
        CpuShare share = CpuShare.of(Files.readAllLines(stacks));
        System.out.printf(
            Locale.ROOT,
            "| %s | %,.0f | %,d | %.2f%% ± %.2f |%n",
            adapter,
            load.perSecond(),
            share.samples(),
            share.percent(),
            share.error());
      }
    }
  }

  private static void tell(Setup.Running server, Path profiler, String command) throws Exception {
    VirtualMachine jvm = VirtualMachine.attach(Long.toString(server.process().handle().pid()));
    try {
      jvm.loadAgentPath(profiler.toString(), command);
    } finally {
      jvm.detach();
    }
  }

  private static Path unpackProfiler() throws IOException {
    String platform = System.getProperty("os.arch").equals("aarch64") ? "arm64" : "x64";
    String name = "/linux-" + platform + "/libasyncProfiler.so";
    Path file = Runs.newDirectory("profiler").resolve("libasyncProfiler.so");
    try (InputStream library = Profile.class.getResourceAsStream(name)) {
      if (library == null) {
        throw new IOException("async-profiler's jar has no " + name);
      }
      Files.copy(library, file);
    }
    return file;
  }
}
