package io.gracefulexit.cli.process;

import io.gracefulexit.cli.time.Moment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Measures how long a busy machine kept processes from running. One thread uses it. */
public final class ProcessorWait {
  private final List<Sample> samples = new ArrayList<>();
  private Map<Path, Long> previous = Map.of();

  private record Sample(Moment at, long nanos) {}

  /** Threads wait side by side, so only the longest wait since the last sample counts. */
  public void sample(List<ProcessHandle> processes) {
    Map<Path, Long> current = new HashMap<>();
    processes.forEach(process -> current.putAll(Proc.processorWaits(process)));
    long longest = 0;
    if (!samples.isEmpty()) {
      for (Map.Entry<Path, Long> thread : current.entrySet()) {
        longest = Math.max(longest, thread.getValue() - previous.getOrDefault(thread.getKey(), 0L));
      }
    }
    samples.add(new Sample(Moment.now(), longest));
    previous = current;
  }

  public Duration since(Moment start) {
    return Duration.ofNanos(
        samples.stream()
            .filter(sample -> start.isBefore(sample.at))
            .mapToLong(Sample::nanos)
            .sum());
  }
}
