package io.gracefulexit.membership;

import io.gracefulexit.drain.Member;
import io.gracefulexit.execution.Log;
import io.gracefulexit.execution.MBeans;
import io.gracefulexit.text.Printable;
import java.lang.reflect.InvocationHandler;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.management.StandardMBean;
import org.jspecify.annotations.Nullable;

/**
 * The members of the JVM's one drain, whichever class loader each came from.
 *
 * <p>The list lives in the platform's MBean server, the one place in the JDK where copies of a
 * class can leave an object for each other. The list and its MBean are JDK classes, so they keep no
 * WAR's class loader alive. The MBean is registered only while the list has members.
 */
public final class SharedMembers {
  private static final String NAME = "io.gracefulexit.internal:type=Members";

  /** The class through which a copy of release 1.0.0 is called. */
  private static final String FIRST_BRIDGE = "io.gracefulexit.process.Bridge";

  /** The members of this copy, where the MBean server refuses the shared list. */
  private static final List<InvocationHandler> UNSHARED = new CopyOnWriteArrayList<>();

  private final Consumer<Class<?>> preload;
  private final Set<Class<?>> preloaded =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  /**
   * @param preload gets a class of each copy of release 1.0.0, once. Such a copy loads its classes
   *     on demand, which fails when a drain calls it after the server's stop.
   */
  public SharedMembers(Consumer<Class<?>> preload) {
    this.preload = preload;
  }

  public List<Member> list() {
    List<InvocationHandler> shared = shared();
    for (InvocationHandler handler : shared) {
      if (handler.getClass().getName().equals(FIRST_BRIDGE) && preloaded.add(handler.getClass())) {
        preload.accept(handler.getClass());
      }
    }
    return shared.stream().map(Bridge::memberOf).toList();
  }

  public void add(Member member, Log log) {
    List<InvocationHandler> shared = find();
    if (shared == null) {
      shared = publish(log);
    }
    shared.add(new Bridge(member));
  }

  private static List<InvocationHandler> publish(Log log) {
    try {
      List<InvocationHandler> shared = new CopyOnWriteArrayList<>();
      MBeans.register(
          new StandardMBean(CompletableFuture.completedFuture(shared), Future.class), NAME);
      // A guarded server may take the bean, and still refuse every call of it.
      return read();
    } catch (JMException | RuntimeException e) {
      log.warn(
          "The MBean server refuses the list that joins the applications of a JVM in one drain, so this application drains by itself. The cause: "
              + Printable.of(e.toString()));
      return UNSHARED;
    }
  }

  public void remove(Member member) {
    List<InvocationHandler> shared = shared();
    boolean published = UNSHARED.isEmpty();
    // Bridges of other copies are in the list too, and are never the one to remove.
    boolean removed =
        shared.removeIf(handler -> handler instanceof Bridge own && own.member.equals(member));
    if (removed && shared.isEmpty() && published) {
      try {
        MBeans.unregister(NAME);
      } catch (JMException | RuntimeException refused) {
        // The empty list stays, and serves the next member.
      }
    }
  }

  private static List<InvocationHandler> shared() {
    return Objects.requireNonNullElse(find(), UNSHARED);
  }

  private static @Nullable List<InvocationHandler> find() {
    try {
      return UNSHARED.isEmpty() ? read() : UNSHARED;
    } catch (JMException | RuntimeException absentOrRefused) {
      return null;
    }
  }

  @SuppressWarnings("unchecked") // Every copy registers the same type.
  private static List<InvocationHandler> read() throws JMException {
    return (List<InvocationHandler>)
        MBeans.server().invoke(new ObjectName(NAME), "get", null, null);
  }
}
