package io.gracefulexit.it.agent;

import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Phase;
import io.gracefulexit.Report;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.options.Option;
import io.gracefulexit.options.Options;
import io.gracefulexit.text.RecordCodec;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Lets a suite steer the agent's instance in this JVM, whose classes it can't see. */
public final class AgentInstance {
  private AgentInstance() {}

  /** Starts a server while the options of the model stand in system properties. */
  public static int startLike(GracefulExit model, Callable<Integer> start) throws Exception {
    Options options = Instance.of(model).options();
    assumeFalse(options.isSet(Option.REJECTION_HANDLER), "The agent takes its options as text");
    List<Option<?>> set = Option.ALL.stream().filter(options::isSet).toList();
    set.forEach(each -> System.setProperty(nameOf(each), textOf(options.get(each))));
    try {
      return start.call();
    } finally {
      set.forEach(each -> System.clearProperty(nameOf(each)));
    }
  }

  private static String nameOf(Option<?> option) {
    return "gracefulExit." + option.name();
  }

  private static String textOf(Object value) {
    if (value instanceof Optional<?> maybe) {
      return maybe.map(AgentInstance::textOf).orElse("none");
    }
    return value.equals(List.of()) ? "none" : value.toString();
  }

  /** Returns a view of the instance that the agent has left in a servlet context. */
  public static GracefulExit viewOf(Object hidden) {
    if (hidden == null || hidden instanceof GracefulExit) {
      throw new AssertionError("The agent has not installed its own copy, but " + hidden);
    }
    return (GracefulExit)
        Proxy.newProxyInstance(
            GracefulExit.class.getClassLoader(),
            new Class<?>[] {GracefulExit.class},
            (proxy, method, arguments) -> call(hidden, method, arguments));
  }

  @SuppressWarnings("unchecked")
  private static Object call(Object hidden, Method method, Object[] arguments) throws Exception {
    if (method.getName().equals("addListener")) {
      Consumer<Phase> listener = (Consumer<Phase>) arguments[0];
      arguments[0] = (Consumer<Object>) phase -> listener.accept(copy(Phase.class, phase));
    }
    Object result =
        hidden
            .getClass()
            .getMethod(method.getName(), method.getParameterTypes())
            .invoke(hidden, arguments);
    if (result instanceof CompletableFuture<?> report) {
      return report.thenApply(each -> copy(Report.class, each));
    }
    return result instanceof Enum<?> ? copy(Phase.class, result) : result;
  }

  private static <T> T copy(Class<T> type, Object hidden) {
    return type.cast(RecordCodec.inflate(type, RecordCodec.flatten(hidden)));
  }
}
