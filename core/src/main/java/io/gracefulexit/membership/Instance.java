package io.gracefulexit.membership;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Hold;
import io.gracefulexit.Participant;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.application.FrameworkStop;
import io.gracefulexit.background.BackgroundWork;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Host;
import io.gracefulexit.options.Options;
import io.gracefulexit.resources.Resources;
import io.gracefulexit.text.Printable;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The implementation of {@link GracefulExit}, to which adapters attach their containers. */
public final class Instance implements GracefulExit {
  private final Membership membership;
  private volatile boolean belongsToFramework;

  /**
   * @param parent the id of the server that this instance's application is deployed in, or null
   */
  public Instance(Options options, SharedProcess process, @Nullable String parent) {
    this(new Membership(options, process, new Log(options, process), parent));
  }

  private Instance(Membership membership) {
    this.membership = membership;
  }

  /** Returns the implementation behind the public interface. */
  public static Instance of(GracefulExit exit) {
    if (Objects.requireNonNull(exit, "exit") instanceof Instance instance) {
      return instance;
    }
    throw new IllegalArgumentException(
        "graceful-exit: this needs an instance from GracefulExit.builder(), not a "
            + exit.getClass().getName());
  }

  public Options options() {
    return membership.options;
  }

  public Monitor monitor() {
    return membership.monitor;
  }

  public BackgroundWork background() {
    return membership.registrations.background();
  }

  /** Makes an instance for one application in the server, to end when that is undeployed. */
  public Instance inside(Attachment server) {
    Options options = membership.options.forApplication();
    return new Instance(
        new Membership(options, membership.process, membership.log.warningsOnly(), server.id()));
  }

  /**
   * Adds a container that is starting, and starts this instance if need be.
   *
   * @throws IllegalStateException during a drain, or if the admin port can't be opened
   */
  public Attachment attach(Host host) {
    return membership.attach(host);
  }

  /** Adds a framework that manages this instance, and starts this instance if need be. */
  public FrameworkAttachment attachFramework(String name, Host host, AutoCloseable stop) {
    stopWith(name, stop);
    belongsToFramework = true;
    return new FrameworkAttachment(membership.attach(host), membership);
  }

  /**
   * Settles which of two instances drains a server that both were installed on: the one that a
   * framework manages, which adopts the other.
   *
   * @return true if this instance does, and false if the earlier one stays
   * @throws IllegalStateException if a framework manages neither
   */
  public boolean replacesOnServer(Instance earlier) {
    if (earlier.adopt(this)) {
      return false;
    }
    if (!adopt(earlier)) {
      throw new IllegalStateException("graceful-exit: this server has it already");
    }
    return true;
  }

  /**
   * Makes an instance that the application installed by hand a part of this one, which then keeps
   * its callback, listeners and resources. Returns false unless a framework manages this instance.
   */
  public boolean adopt(Instance other) {
    if (belongsToFramework && !other.equals(this)) {
      other.membership.startInside(membership);
    }
    return belongsToFramework;
  }

  @Override
  public GracefulExit start() {
    membership.start();
    if (membership.current().parent() == null) {
      background().threads.applicationStarted(Set.of());
    }
    return this;
  }

  @Override
  public Phase phase() {
    return membership.current().phase();
  }

  @Override
  public CompletableFuture<Report> drain() {
    return drain(0);
  }

  @Override
  public CompletableFuture<Report> drain(int exitCode) {
    if (exitCode < 0 || exitCode > 255) {
      throw new IllegalArgumentException(
          "graceful-exit: an exit code is 0 to 255, not " + exitCode);
    }
    return trigger(Trigger.of("GracefulExit.drain()", exitCode), false);
  }

  @Override
  public CompletableFuture<Report> force() {
    return trigger(Trigger.of("GracefulExit.force()", 0), true);
  }

  /** Starts the drain of the process for a signal that came before this instance could take it. */
  public void drainFor(String signal) {
    membership.drainProcess(Trigger.of(signal, 0), false);
  }

  private CompletableFuture<Report> trigger(Trigger trigger, boolean force) {
    background().threads.mayAwaitDrain(Thread.currentThread());
    CompletableFuture<Report> report = membership.drainProcess(trigger, force).report;
    // Each caller's stages get a thread, so that none can hold up the drain or another caller.
    return report.isDone()
        ? report.copy()
        : report.thenApplyAsync(
            same -> same, task -> membership.process.spawn("report", true, task));
  }

  @Override
  public void standby() {
    Standby.setForProcess(membership, true, "GracefulExit.standby()");
  }

  @Override
  public void resume() {
    Standby.setForProcess(membership, false, "GracefulExit.resume()");
  }

  @Override
  public boolean isStandby() {
    return membership.current().standby.time() != null;
  }

  @Override
  public void addListener(Consumer<Phase> listener) {
    membership.registrations.listeners().add(listener);
  }

  @Override
  public void removeListener(Consumer<Phase> listener) {
    membership.registrations.listeners().remove(listener);
  }

  @Override
  public Hold hold(String name) {
    return membership.current().holds.take(name);
  }

  @Override
  public <E extends Executor> E track(String name, E executor) {
    background()
        .track(Objects.requireNonNull(name, "name"), Objects.requireNonNull(executor, "executor"));
    return executor;
  }

  @Override
  public GracefulExit join(String name, Participant participant) {
    membership.addParticipant(
        Objects.requireNonNull(name, "name"), Objects.requireNonNull(participant, "participant"));
    return this;
  }

  @Override
  public GracefulExit stopWith(String name, AutoCloseable stop) {
    membership.setFramework(
        new FrameworkStop.Framework(
            Objects.requireNonNull(name, "name"), Objects.requireNonNull(stop, "stop")));
    return this;
  }

  @Override
  public GracefulExit manage(Resources resources) {
    membership.addResources(
        resources,
        cause -> trigger(Trigger.of("a resource's " + Printable.of(cause.toString()), 1), false));
    return this;
  }

  @Override
  public void close() {
    LocalMember member = membership.current();
    boolean began = membership.drainAlone(Trigger.of("GracefulExit.close()", 0), member);
    // If the drain is waiting for the caller, the caller must not wait for the drain.
    if (!member.requestsOn(Thread.currentThread()).isEmpty()
        || (!began && membership.process.isOwnThread())
        || member.hosts.stream().anyMatch(HostAttachment::isStopping)) {
      return;
    }
    // In a shared drain this thread may be stopping another member, and the report waits for that
    // stop. So the thread waits only for this member's cleanup.
    boolean shared = !began && membership.members().size() > 1;
    membership.process.await(shared ? member.cleanedUp() : member.report, Platform.FOREVER);
  }
}
