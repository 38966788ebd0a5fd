package io.gracefulexit.spring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.spring.work.AsyncCalls;
import io.gracefulexit.spring.work.BatchJobs;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.beans.factory.BeanFactoryInitializer;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.env.Environment;

/**
 * Puts the drain in place in one context, unless the starter has nothing to do there. It is a
 * {@link BeanFactoryInitializer} only to be created before the application's beans, so that a
 * signal during their start finds the drain.
 */
final class Installation implements BeanFactoryInitializer<ListableBeanFactory> {
  static final String BEAN = "gracefulExitDrain";

  /** The contexts that have a drain and have not closed. */
  private static final List<ContextDrain> OPEN = new CopyOnWriteArrayList<>();

  /** Empty for a mock, for a job's context, and where AOT processing has fixed the beans. */
  final Optional<ContextDrain> drain;

  Installation(
      ConfigurableApplicationContext context,
      GracefulExit exit,
      AsyncCalls async,
      BatchJobs batch,
      LastBean last) {
    if (exit instanceof Instance instance
        && isEnabled(context.getEnvironment())
        && OPEN.stream().noneMatch(other -> other.instance.equals(instance))) {
      StarterOptions.warnOfUnusedProperties(instance.options(), context.getEnvironment());
      ContextWork work =
          new ContextWork(context.getBeanFactory(), instance.background(), async, batch);
      ContextDrain made = new ContextDrain(context, instance, work);
      OPEN.add(made);
      last.whenDestroyed(
          () -> {
            OPEN.remove(made);
            made.beansAreDestroyed();
          });
      drain = Optional.of(made);
    } else {
      drain = Optional.empty();
    }
  }

  static boolean isEnabled(Environment environment) {
    return !"false".equalsIgnoreCase(environment.getProperty("graceful-exit.enabled"));
  }

  /**
   * The instance of the running application that has opened this context for a job, if one has.
   * Such a context closes when its job ends, and shares that instance. A context that the thread of
   * a finished start opens next, as with a parent and its children, is an application of its own.
   */
  static Optional<Instance> ofOpener(ConfigurableApplicationContext context) {
    if (StarterOptions.isWeb(context)) {
      return Optional.empty();
    }
    List<ContextDrain> ancestors = ContextDrain.ancestors(context).toList();
    return (ancestors.isEmpty() && !StarterOptions.isInTest() ? OPEN : ancestors)
        .stream()
            .filter(other -> other.host.isStarting() || !other.host.startedOnThisThread())
            .findFirst()
            .map(other -> other.instance);
  }

  @Override
  public void initialize(ListableBeanFactory beans) {}
}
