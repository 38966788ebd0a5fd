package io.gracefulexit.options;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.Map;
import org.junit.jupiter.api.Test;

class AgentCopyTest {
  @Test
  void aCommaEndsAValueOnlyBeforeTheNextName() {
    assertThat(
        AgentCopy.parse(",signals=TERM,INT, rejectionMessage=Sorry, later,,force=a=b,log=,"),
        is(
            Map.of(
                "signals",
                "TERM,INT",
                "rejectionMessage",
                "Sorry, later",
                "force",
                "a=b",
                "log",
                "")));
    assertThat(AgentCopy.parse(""), is(Map.of()));
  }

  @Test
  void aWordWithNoValueIsNamed() {
    assertThat(
        assertThrows(IllegalArgumentException.class, () -> AgentCopy.parse("force,log=false"))
            .getMessage(),
        containsString("bad argument \"force\""));
  }
}
