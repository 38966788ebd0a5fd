package io.gracefulexit.process;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;

import io.gracefulexit.testkit.Build;
import io.gracefulexit.testkit.ServerProcess;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** A shell starts a background job, such as Tomcat's startup.sh does, with SIGINT ignored. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "It has no signals to ignore")
class IgnoredSignalTest {
  @Test
  void handlerOfAnIgnoredSignalIsNotKept(@TempDir Path directory) throws Exception {
    ProcessBuilder command =
        new ProcessBuilder(
            "sh",
            "-c",
            "trap '' INT; exec \"$@\"",
            "sh",
            Build.JAVA,
            "-cp",
            System.getProperty("java.class.path"),
            Program.class.getName());

    assertThat(
        ServerProcess.run(command, directory.resolve("output.log")),
        containsString("ignored: true, collected: true"));
  }

  /** A handler that the JVM kept would keep its WAR's class loader too. */
  static final class Program {
    public static void main(String[] arguments) {
      Consumer<String> handler = new ArrayList<String>()::add;
      WeakReference<Object> weak = new WeakReference<>(handler);
      boolean ignored = Signals.handle("INT", handler) == null;
      handler = null;
      System.gc();
      System.out.println("ignored: " + ignored + ", collected: " + (weak.get() == null));
    }
  }
}
