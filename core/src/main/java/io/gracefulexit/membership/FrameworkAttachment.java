package io.gracefulexit.membership;

import io.gracefulexit.Report;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.execution.Platform;
import io.gracefulexit.execution.Steps;
import io.gracefulexit.host.Attachment;
import io.gracefulexit.text.Printable;
import java.util.concurrent.CompletableFuture;

/**
 * The drain's side of a framework whose adapter can hold the framework's stop by itself, before
 * that stop touches a server. Safe from any thread.
 */
public final class FrameworkAttachment {
  private final HostAttachment host;
  private final Membership membership;

  /** What comes after a stop that the framework has begun by itself. */
  public enum Afterwards {
    /** The drain ends the process. */
    EXIT,
    /** The caller of the stop ends the process. */
    CALLERS_EXIT,
    /** The process may live on. */
    UNKNOWN,
    /** The next test or a restart follows, so no balancer and no idle client is waited for. */
    RESTART
  }

  FrameworkAttachment(HostAttachment host, Membership membership) {
    this.host = host;
    this.membership = membership;
  }

  public Attachment host() {
    return host;
  }

  /**
   * The framework's stop has begun. This starts a drain unless one is running, and blocks until the
   * drain's delay is over.
   */
  public void stopping(String trigger, Afterwards next) {
    boolean hurried = next == Afterwards.RESTART;
    if (hurried && !isClaimed()) {
      host.member.hosts.forEach(each -> each.gate().hurry());
    }
    membership.drainForFramework(
        host.member,
        new Trigger(trigger, 0, hurried, next == Afterwards.CALLERS_EXIT),
        next == Afterwards.EXIT);
    host.member.abandonWaitingCaller();
    await(host.member.framework.begun());
  }

  /** The framework is about to stop this bean, which requests use. */
  public void refuseLastRequests(String bean) {
    host.member.hosts.forEach(each -> each.gate().refuseLastRequests());
    membership.log.info(
        "Idle connections get no last request, since requests use bean %s, which stops before the web server. performLastRequest=true lets them in."
            .formatted(Printable.of(bean)));
  }

  /** Whether the drain has stopped waiting for tasks that have had all of their time. */
  public boolean hasGivenUpOnTasks() {
    return host.member.hasGivenUpOnTasks();
  }

  /** The framework's stop has done all that comes before the servers, which may now drain. */
  public void reachedServers() {
    host.member.framework.reachedServers();
  }

  /** Blocks until the framework's stop may go on past the servers. */
  public void awaitCleanup() {
    await(host.member.framework.released());
  }

  /** Begins a step of cleanup, which the report names if it fails or does not end. */
  public Steps.Entry beginStep(String name) {
    return host.member.cleanup.begin(name, Steps.Listed.UNLESS_DONE);
  }

  /** Completes when the drain is over, and its report has been logged. */
  public CompletableFuture<Report> report() {
    return host.member.report;
  }

  /** Whether a drain has begun. */
  public boolean isClaimed() {
    return host.member.isClaimed();
  }

  /**
   * Blocks until the drain is over, unless the drain may be waiting for the caller. That is so for
   * the library's own threads, and for a shutdown hook, which may have more to stop.
   */
  public void awaitReport() {
    if (!membership.process.isOwnThread() && !membership.process.isExiting()) {
      await(report());
    }
  }

  private void await(CompletableFuture<?> event) {
    membership.process.await(event, Platform.FOREVER);
  }
}
