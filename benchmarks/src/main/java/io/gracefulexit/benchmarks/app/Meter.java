package io.gracefulexit.benchmarks.app;

import com.sun.management.ThreadMXBean;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;

/**
 * Answers what its JVM has used: CPU time, allocated bytes, live heap and threads. A request for
 * {@code /meter/heap} collects the garbage first.
 */
public final class Meter extends HttpServlet {
  private static final long serialVersionUID = 1;

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    if ("/heap".equals(request.getPathInfo())) {
      ManagementFactory.getMemoryMXBean().gc();
    }
    ThreadMXBean threads = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
    long heap =
        ManagementFactory.getMemoryPoolMXBeans().stream()
            .filter(pool -> pool.getCollectionUsage() != null)
            .mapToLong(pool -> pool.getCollectionUsage().getUsed())
            .sum();
    response
        .getWriter()
        .print(
            cpuNanos(threads)
                + " "
                + Arrays.stream(threads.getThreadAllocatedBytes(threads.getAllThreadIds())).sum()
                + " "
                + heap
                + " "
                + threads.getThreadCount());
  }

  /** Of Java's threads and the collector. The compiler's comes in bursts, and ends in time. */
  private static long cpuNanos(ThreadMXBean threads) {
    long collecting =
        ManagementFactory.getGarbageCollectorMXBeans().stream()
            .mapToLong(GarbageCollectorMXBean::getCollectionTime)
            .sum();
    return Arrays.stream(threads.getThreadCpuTime(threads.getAllThreadIds())).sum()
        + TimeUnit.MILLISECONDS.toNanos(collecting);
  }
}
