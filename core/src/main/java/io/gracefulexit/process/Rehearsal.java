package io.gracefulexit.process;

import io.gracefulexit.Report;
import io.gracefulexit.drain.Member;
import io.gracefulexit.execution.Log;
import io.gracefulexit.membership.Control;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.membership.SharedProcess;
import io.gracefulexit.options.Options;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * A make-believe process, in which one empty drain runs at the start. A real drain runs its code
 * for the first time, and the JVM would spend tens of milliseconds on linking it: after the signal,
 * and again after the last response. Everything here happens on the caller's thread.
 */
final class Rehearsal implements SharedProcess, SharedProcess.Binding {
  private static final AtomicBoolean DONE = new AtomicBoolean();

  private final List<Member> members = new ArrayList<>();
  private long now;

  private Rehearsal() {}

  static void runOnce() {
    if (!DONE.getAndSet(true)) {
      run();
    }
  }

  static CompletableFuture<Report> run() {
    Options silent = Options.read("", Map.of("log", "false"), Map.of(), new Properties());
    return new Instance(silent, new Rehearsal(), null).start().drain();
  }

  @Override
  public long nanoTime() {
    return now;
  }

  @Override
  public boolean await(CompletableFuture<?> event, long timeoutNanos) {
    now += event.isDone() ? 0 : Math.max(0, timeoutNanos);
    return event.isDone();
  }

  @Override
  public void spawn(String name, boolean daemon, Runnable task) {
    task.run();
  }

  @Override
  public boolean isOwnThread() {
    return false;
  }

  @Override
  public void alarm(long delayNanos, Runnable task) {}

  @Override
  public void exit(int code, Consumer<String> hookThrew) {}

  @Override
  public List<String> runningHooks() {
    return List.of();
  }

  @Override
  public void halt(int code) {}

  @Override
  public boolean isExiting() {
    return false;
  }

  @Override
  public List<Member> members() {
    return List.copyOf(members);
  }

  @Override
  public void add(Member member) {
    members.add(member);
  }

  @Override
  public void remove(Member member) {
    members.remove(member);
  }

  @Override
  public Binding bind(Options options, Control control, Log log) {
    return this;
  }

  @Override
  public void beforeExit() {}

  @Override
  public void release() {}
}
