package io.gracefulexit.it.boot;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionEvaluationReport;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;

/** Prints the outcome of each of Spring Boot's conditions. */
@EnableAutoConfiguration
@EnableCaching
public class WithConditions {
  public static void main(String[] arguments) {
    ConfigurableApplicationContext context = SpringApplication.run(WithConditions.class, arguments);
    ConditionEvaluationReport.get(context.getBeanFactory())
        .getConditionAndOutcomesBySource()
        .forEach(
            (source, outcomes) ->
                outcomes.forEach(
                    each ->
                        Application.print(
                            "condition "
                                + source
                                + " "
                                + each.getOutcome().isMatch()
                                + " "
                                + each.getOutcome().getMessage())));
    Application.print("conditions printed");
  }
}
