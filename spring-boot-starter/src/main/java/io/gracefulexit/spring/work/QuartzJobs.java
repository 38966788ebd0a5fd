package io.gracefulexit.spring.work;

import io.gracefulexit.background.Task;
import io.gracefulexit.background.Work;
import io.gracefulexit.threads.Look;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.stream.Collectors;
import org.quartz.Scheduler;
import org.quartz.SchedulerException;
import org.quartz.SimpleTrigger;
import org.quartz.Trigger;
import org.quartz.TriggerKey;
import org.quartz.impl.matchers.GroupMatcher;

/** The jobs of a Quartz scheduler. This class is loaded only where Quartz is. */
public final class QuartzJobs implements Work {
  private final Scheduler scheduler;
  private final boolean wasRunning;

  /** Call it before Spring stops the scheduler. */
  public QuartzJobs(Object scheduler) {
    this.scheduler = (Scheduler) scheduler;
    try {
      this.wasRunning = !this.scheduler.isInStandbyMode();
    } catch (SchedulerException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public List<Task> tasks(Look look) {
    try {
      List<Task> tasks = new ArrayList<>(scheduler.isShutdown() ? List.of() : due());
      String jobs =
          scheduler.getCurrentlyExecutingJobs().stream()
              .map(job -> job.getJobDetail().getKey().getName())
              .collect(Collectors.joining(", "));
      if (!jobs.isEmpty()) {
        look.threads().stream()
            .filter(each -> each.isIn("org.quartz.core.JobRunShell", "run") && look.isBusy(each))
            .forEach(each -> tasks.add(new Task("Quartz job " + jobs, each.id())));
      }
      return tasks;
    } catch (SchedulerException e) {
      throw new IllegalStateException(e);
    }
  }

  /**
   * Spring puts the scheduler on standby before the last requests end, and a store in memory would
   * lose a job that one of them has triggered. So the scheduler runs again, for such jobs alone. A
   * scheduler that the application had put on standby stays so.
   */
  private List<Task> due() throws SchedulerException {
    if (!wasRunning || scheduler.getMetaData().isJobStoreSupportsPersistence()) {
      return List.of();
    }
    List<Task> due = new ArrayList<>();
    List<TriggerKey> repeating = new ArrayList<>();
    for (TriggerKey key : scheduler.getTriggerKeys(GroupMatcher.anyTriggerGroup())) {
      Trigger trigger = scheduler.getTrigger(key);
      if (!(trigger instanceof SimpleTrigger simple) || simple.getRepeatCount() != 0) {
        repeating.add(key);
      } else if (isDue(trigger) && scheduler.getTriggerState(key) != Trigger.TriggerState.PAUSED) {
        due.add(Task.named("Quartz job " + trigger.getJobKey().getName()));
      }
    }
    if (!due.isEmpty() && scheduler.isInStandbyMode()) {
      for (TriggerKey key : repeating) {
        scheduler.pauseTrigger(key);
      }
      scheduler.start();
    }
    return due;
  }

  @SuppressWarnings("JavaUtilDate") // Quartz has no other type for a time.
  private static boolean isDue(Trigger trigger) {
    Date next = trigger.getNextFireTime();
    return next != null && next.getTime() <= System.currentTimeMillis();
  }
}
