package io.gracefulexit.host;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;

class CapabilityTest {
  private final List<String> log = new ArrayList<>();

  private static class Base {
    private final Object fixed = new Object();
    private int count = 1;
  }

  private static final class Server extends Base {}

  @Test
  void memberOfASuperclassIsFoundWithoutAWord() {
    Field count =
        Capability.probe("No count.", () -> PrivateMembers.writableField(Server.class, "count"))
            .findOrWarn(log::add)
            .orElseThrow();
    Base server = new Server();

    PrivateMembers.write(count, server, 2);

    assertThat(server.count, is(2));
    assertThat(log, is(empty()));
  }

  @Test
  void missingMemberIsNamedOnce() {
    assertOff(() -> PrivateMembers.field(Server.class, "gone"), "Server.gone");
  }

  @Test
  void finalFieldCannotBeWritten() {
    assertOff(() -> PrivateMembers.writableField(Server.class, "fixed"), "fixed is final");
  }

  @Test
  void memberOfAClosedModuleIsMissing() {
    assertOff(() -> PrivateMembers.method(String.class, "isLatin1", 0), "opens java.lang");
  }

  @Test
  void absentClassIsMissing() {
    assertOff(
        () -> {
          throw new NoClassDefFoundError("org/example/Gone");
        },
        "org/example/Gone");
  }

  private void assertOff(Callable<?> probe, String cause) {
    Capability<?> capability = Capability.probe("It costs this.", probe);

    assertThat(capability.findOrWarn(log::add), is(Optional.empty()));
    assertThat(capability.findOrWarn(log::add), is(Optional.empty()));
    assertThat(log, contains(matchesPattern("It costs this. The cause: .*" + cause + ".*")));
  }
}
