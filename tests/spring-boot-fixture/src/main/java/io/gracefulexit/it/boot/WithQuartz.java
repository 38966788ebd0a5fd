package io.gracefulexit.it.boot;

import org.quartz.Job;
import org.quartz.JobBuilder;
import org.quartz.JobExecutionContext;
import org.quartz.Scheduler;
import org.quartz.SchedulerException;
import org.quartz.TriggerBuilder;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.SpringApplication;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The application, with a route that triggers a Quartz job. */
@RestController
public class WithQuartz extends Application {
  @Autowired private Scheduler scheduler;

  public static void main(String[] arguments) {
    SpringApplication.run(WithQuartz.class, arguments);
  }

  @GetMapping("/quartz")
  String trigger(@RequestParam("after") long millis) throws SchedulerException {
    work("request", millis);
    scheduler.scheduleJob(
        JobBuilder.newJob(Export.class).withIdentity("export").build(),
        TriggerBuilder.newTrigger().startNow().build());
    return "queued";
  }

  public static class Export implements Job {
    @Override
    public void execute(JobExecutionContext execution) {
      work("export", 6000);
    }
  }
}
