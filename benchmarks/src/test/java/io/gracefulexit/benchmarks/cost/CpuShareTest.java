package io.gracefulexit.benchmarks.cost;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import java.util.List;
import org.junit.jupiter.api.Test;

class CpuShareTest {
  private static final String IN_FILTER = "org/apache/Chain.run;io/gracefulexit/servlet/F.doFilter";

  @Test
  void libraryIsChargedForTheJdkAndTheKernelButNotForWhatItPassesARequestTo() {
    CpuShare share =
        CpuShare.of(
            List.of(
                IN_FILTER + " 1",
                IN_FILTER + ";java/lang/System.nanoTime;/usr/lib/libc.so.6;[vdso] 2",
                IN_FILTER + ";org/apache/Chain.run;java/lang/String.equals 4",
                IN_FILTER + ";io/gracefulexit/benchmarks/app/Servlet.service 8",
                "thread_native_entry;VMThread::run() 16",
                "thread_native_entry;CompileBroker::compiler_thread_loop 32"));

    assertThat(share, is(new CpuShare(31, 3)));
  }
}
