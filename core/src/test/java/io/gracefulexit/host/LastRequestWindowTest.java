package io.gracefulexit.host;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.options.Options;
import java.time.Duration;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LastRequestWindowTest {
  @ParameterizedTest
  @CsvSource({
    // the option, milliseconds since the last response, the window in milliseconds
    "'', 0, 4000",
    "'', 2500, 1500",
    "'', 3000, 1000",
    "'', 3600000, 1000",
    "1s, 0, 1000",
    "0, 0, 0",
    "9s, 3600000, 9000"
  })
  void defaultIsLongerOnlyAfterARecentResponse(String option, long idle, long window) {
    Options options =
        Options.read("", Map.of("lastRequestWindow", option), Map.of(), new Properties());

    assertThat(
        LastRequestWindow.of(
            options, new Gate(options, () -> 0), Duration.ofMillis(idle).toNanos()),
        is(Duration.ofMillis(window)));
  }
}
