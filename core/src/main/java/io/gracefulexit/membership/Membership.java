package io.gracefulexit.membership;

import io.gracefulexit.Participant;
import io.gracefulexit.Phase;
import io.gracefulexit.application.FrameworkStop;
import io.gracefulexit.application.Registrations;
import io.gracefulexit.drain.Countdown;
import io.gracefulexit.drain.Drain;
import io.gracefulexit.drain.LastDrain;
import io.gracefulexit.drain.Member;
import io.gracefulexit.drain.ReportFile;
import io.gracefulexit.drain.Roster;
import io.gracefulexit.drain.Trigger;
import io.gracefulexit.execution.Log;
import io.gracefulexit.host.Host;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.resources.Resources;
import io.gracefulexit.text.Printable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One instance's part in the JVM's roster: whether it has joined, which hosts it has, and which
 * drain gets it. Every such change is made here, under one lock. The oldest member leads.
 */
final class Membership implements Roster {
  /**
   * Without this lock, two drains could each claim some members and wait for the other's. No
   * application code runs under it. It is an interned string, so that every copy of the library in
   * the JVM, of any release, takes the same lock.
   */
  private static final Object LOCK = "io.gracefulexit.roster";

  /** What release 1.0.0 calls the triggers that drain one member and not the process. */
  private static final Set<String> OWN_STOPS =
      Set.of("undeploy", "Server.stop()", "GracefulExit.close()");

  final Options options;
  final SharedProcess process;
  final Log log;
  final Registrations registrations;
  final Monitor monitor = new Monitor(this);
  private final @Nullable String parent;
  private final String id;
  private volatile LocalMember current;

  /** This instance's latest drain, or else the one that the {@code reportFile} told of. */
  volatile @Nullable LastDrain lastDrain;

  Membership(Options options, SharedProcess process, Log log, @Nullable String parent) {
    this.options = options;
    this.process = process;
    this.log = log;
    this.parent = parent;
    this.registrations = Registrations.none(process, log);
    this.id = newId(registrations.listeners());
    this.current = new LocalMember(this, options, parent, registrations);
  }

  /** An id that is unique among all copies of the library. */
  static String newId(Object owner) {
    return System.identityHashCode(owner) + "@" + System.nanoTime();
  }

  /** The member that stands for the instance from its latest start. */
  LocalMember current() {
    return current;
  }

  @Override
  public List<Member> members() {
    return process.members();
  }

  @Override
  public <T> T exclusively(Supplier<T> action) {
    synchronized (LOCK) {
      return action.get();
    }
  }

  void start() {
    synchronized (LOCK) {
      renewIfOver();
      boolean follows = join(current);
      if (!current.isClaimed() && !joinRunningDrain()) {
        leave(current);
        throw tooLate("start; the process is exiting");
      }
      if (!current.isClaimed()) {
        current.standby.followProcess();
      }
      // This is logged only after the check. For a refused start, the line would come after the
      // line with the exit code, which must be the last.
      if (follows) {
        log.info(
            "Joined the drain of an instance that started earlier, whose options decide the signals, the delay, the deadline, the admin port, the report and the exit");
      }
    }
  }

  HostAttachment attach(Host host) {
    synchronized (LOCK) {
      log.use(host.log());
      renewIfOver();
      refuseDuringDrain("start " + host.name());
      HostAttachment attachment = new HostAttachment(host, this);
      // The host is added before the member joins. A member with no host counts as ready, so in
      // the other order a readiness probe could pass for a moment.
      current.hosts.add(attachment);
      try {
        start();
      } catch (RuntimeException | Error e) {
        current.hosts.remove(attachment);
        throw e;
      }
      return attachment;
    }
  }

  /** Takes out a host that failed to start. A member with no host left gives the signals back. */
  void detach(HostAttachment attachment) {
    synchronized (LOCK) {
      LocalMember member = attachment.member;
      if (!member.isClaimed() && member.hosts.remove(attachment) && member.hosts.isEmpty()) {
        leave(member);
      }
    }
  }

  void addParticipant(String name, Participant participant) {
    synchronized (LOCK) {
      refuseDuringDrain("join " + name);
      registrations.participants().add(name, participant);
    }
  }

  void setFramework(FrameworkStop.Framework framework) {
    synchronized (LOCK) {
      refuseDuringDrain("stop with " + framework.name());
      if (!registrations.framework().compareAndSet(null, framework)) {
        throw new IllegalStateException(
            "graceful-exit: this instance has a framework's stop already");
      }
    }
  }

  /** Starts this instance as a part of another, whose drains it then shares. */
  void startInside(Membership outer) {
    synchronized (LOCK) {
      current.moveInside(outer.id);
      start();
    }
  }

  void addResources(Resources resources, Consumer<Throwable> onExitRequest) {
    synchronized (LOCK) {
      if (current.phase() == Phase.CLEANING_UP) {
        throw tooLate("manage resources; cleanup has begun");
      }
      resources.onExitRequest(onExitRequest);
      registrations.resources().add(resources);
    }
  }

  /** Starts the drain of the whole process, and returns the member that will get its report. */
  LocalMember drainProcess(Trigger trigger, boolean force) {
    synchronized (LOCK) {
      LocalMember member = current;
      if (member.phase() != Phase.EXITED) {
        join(member);
        leader().trigger(trigger, force);
        // A drain that has stopped waiting takes no new member, which then needs its own.
        drainAlone(trigger, member);
        if (force) {
          member.force();
        }
      }
      return member;
    }
  }

  /** Starts the drain for a stop that the application has asked of its framework. */
  void drainForFramework(LocalMember member, Trigger trigger, boolean wholeProcess) {
    synchronized (LOCK) {
      if (!member.isClaimed() && (wholeProcess || process.isExiting())) {
        leader().trigger(trigger, false);
      }
      drainAlone(trigger, member);
    }
  }

  /** Starts the drain for a container's own stop. Returns false if another drain has the host. */
  boolean drainForStop(HostAttachment host, Trigger trigger) {
    synchronized (LOCK) {
      LocalMember member = host.member;
      if (!member.isClaimed() && (process.isExiting() || trigger.exitFollows())) {
        leader().trigger(trigger, false);
      }
      if (member.isClaimed()) {
        member.framework.serverStops();
        return false;
      }
      if (member.hosts.stream().anyMatch(other -> !other.equals(host) && other.tracksRequests())) {
        // The other hosts serve on, so this host gets a member of its own, with no registrations.
        member.hosts.remove(host);
        member =
            new LocalMember(this, options.withoutCallback(), id, Registrations.none(process, log));
        member.hosts.add(host);
        process.add(member, log);
      }
      host.stopsAs(member);
      member.framework.serverStops();
      return drainAlone(trigger, member);
    }
  }

  /**
   * Drains one member while the process goes on, together with what is inside it: the applications
   * in its servers, and hosts that left it to stop. Returns false if a drain has it already.
   */
  boolean drainAlone(Trigger trigger, LocalMember outer) {
    synchronized (LOCK) {
      if (outer.isClaimed()) {
        return false;
      }
      List<String> ids = new ArrayList<>(outer.equals(current) ? List.of(id) : List.of());
      outer.hosts.forEach(host -> ids.add(host.id()));
      List<Member> only = new ArrayList<>(List.of(outer));
      members().stream().filter(member -> ids.contains(member.parent())).forEach(only::add);
      Countdown countdown = new Countdown(false, options, process, log);
      new Drain(trigger, countdown, only, this, options, process, log).start(exiting -> {});
      return true;
    }
  }

  /**
   * Takes the member off the roster, and makes the next one lead. It is harmless to repeat. A
   * leader stays while its drain runs, though its own container may have stopped: a successor would
   * begin a second drain, and with no successor a signal would kill the JVM.
   */
  void leave(LocalMember member) {
    synchronized (LOCK) {
      if (member.leader.putOffLeaving()) {
        return;
      }
      try {
        boolean led = members().indexOf(member) == 0;
        process.remove(member);
        member.leader.resign(led && !members().isEmpty() ? leader() : null);
      } catch (RuntimeException e) {
        log.warn("The next instance could not take over: " + Printable.of(e.toString()));
      }
    }
  }

  private void renewIfOver() {
    if (current.isOver()) {
      leave(current);
      registrations.reset();
      current = new LocalMember(this, options, parent, registrations);
    }
  }

  /**
   * Returns whether the member has just joined behind another. If it is the first and can't take
   * the triggers, this throws and it has not joined.
   */
  private boolean join(LocalMember member) {
    List<Member> earlier = members();
    if (member.isClaimed() || earlier.contains(member)) {
      return false;
    }
    process.add(member, log);
    options.warnings().forEach(log::warn);
    try {
      if (earlier.isEmpty() || options.isSet(Option.REPORT_FILE)) {
        ReportFile.check(options, log);
      }
      if (earlier.isEmpty()) {
        ReportFile.readEarlier(options, log).ifPresent(last -> lastDrain = last);
        member.leader.takeTriggers();
      }
      return !earlier.isEmpty();
    } catch (RuntimeException | Error e) {
      process.remove(member);
      throw e;
    }
  }

  /**
   * Makes the member part of the process's drain if one is under way. Returns false if that drain
   * can't take the member in, which a leader with release 1.0.0 never can.
   */
  private boolean joinRunningDrain() {
    try {
      leader().admitLatecomers();
      return true;
    } catch (IllegalStateException stoppedWaiting) {
      return false;
    } catch (UnsupportedOperationException firstRelease) {
      String trigger = leader().status(false).trigger();
      return trigger == null || OWN_STOPS.contains(trigger);
    }
  }

  private Member leader() {
    return members().stream().findFirst().orElse(current);
  }

  private void refuseDuringDrain(String action) {
    if (current.isClaimed() && !current.isOver()) {
      throw tooLate(Printable.of(action) + "; the drain has begun");
    }
  }

  static IllegalStateException tooLate(String what) {
    return new IllegalStateException("graceful-exit: too late to " + what);
  }
}
