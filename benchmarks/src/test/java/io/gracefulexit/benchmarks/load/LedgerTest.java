package io.gracefulexit.benchmarks.load;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LedgerTest {
  private final List<String> log = new ArrayList<>();
  private Ledger ledger;

  @BeforeEach
  void open(@TempDir Path directory) throws IOException {
    ledger = new Ledger(directory.resolve("ledger"));
  }

  @Test
  void tellsNeverRanFromUnansweredFromRanTwice() throws IOException {
    int good = ledger.nextId();
    fail(Call.QUICK, new IOException("503"));
    int cut = fail(Call.QUICK, new IOException("reset"));
    int repeated = ledger.nextId();
    ran(repeated, good, cut, repeated);

    assertThat(ledger.tally(log::add), is(new Tally(4, 2, 0, 1, 1, 0)));
    assertThat(
        log,
        contains(
            endsWith("503, id 1, never ran"),
            endsWith("reset, id 2, ran"),
            is("id 3 ran 2 times")));
  }

  @Test
  void messageIsTurnedAwayOnlyIfACloseFrameCameAndItNeverRan() throws IOException {
    fail(Call.MESSAGE, new WebSocketClient.ClosedException(1001));
    int cut = fail(Call.MESSAGE, new WebSocketClient.ClosedException(1001));
    fail(Call.MESSAGE, new IOException("reset"));
    ran(cut);

    assertThat(ledger.tally(log::add), is(new Tally(3, 2, 2, 1, 0, 1)));
  }

  @Test
  void answeredRequestFailsIfTheWorkThatItHandedOffNeverEnds() throws IOException {
    ledger.handedOff(ledger.nextId());
    ledger.handedOff(ledger.nextId());
    Files.write(ledger.file(), List.of("0", "1", "0 ended"));

    assertThat(ledger.tally(log::add), is(new Tally(2, 1, 0, 1, 0, 0)));
    assertThat(log, contains(endsWith("its work never ended, id 1, ran")));
  }

  @Test
  void eachTallyCountsOnlyWhatCameAfterTheLast() throws IOException {
    fail(Call.QUICK, new IOException("503"));
    ledger.tally(log::add);
    ran(ledger.nextId());

    assertThat(ledger.tally(log::add), is(new Tally(1, 0, 0, 0, 0, 0)));
  }

  @Test
  void fileThatMissesAnAnsweredRequestGivesNoFigures() {
    ledger.nextId();

    assertThat(
        assertThrows(IOException.class, () -> ledger.tally(log::add)).getMessage(),
        containsString("Request 0 was answered"));
  }

  private int fail(Call call, IOException cause) {
    int id = ledger.nextId();
    ledger.failed(id, "client", call, cause);
    return id;
  }

  private void ran(int... ids) throws IOException {
    Files.write(ledger.file(), Arrays.stream(ids).mapToObj(Integer::toString).toList());
  }
}
