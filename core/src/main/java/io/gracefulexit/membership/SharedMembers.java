package io.gracefulexit.membership;

import io.gracefulexit.drain.Member;
import java.lang.management.ManagementFactory;
import java.lang.reflect.InvocationHandler;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.StandardMBean;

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

  public void add(Member member) {
    List<InvocationHandler> shared = shared();
    if (shared.isEmpty()) {
      try {
        server()
            .registerMBean(
                new StandardMBean(CompletableFuture.completedFuture(shared), Future.class),
                new ObjectName(NAME));
      } catch (JMException e) {
        throw new IllegalStateException("graceful-exit: can't register " + NAME, e);
      }
    }
    shared.add(new Bridge(member));
  }

  public void remove(Member member) {
    List<InvocationHandler> shared = shared();
    // Bridges of other copies are in the list too, and are never the one to remove.
    boolean removed =
        shared.removeIf(handler -> handler instanceof Bridge own && own.member.equals(member));
    if (removed && shared.isEmpty()) {
      try {
        server().unregisterMBean(new ObjectName(NAME));
      } catch (JMException e) {
        throw new IllegalStateException("graceful-exit: can't unregister " + NAME, e);
      }
    }
  }

  @SuppressWarnings("unchecked") // Every copy registers the same type.
  private static List<InvocationHandler> shared() {
    try {
      return (List<InvocationHandler>) server().invoke(new ObjectName(NAME), "get", null, null);
    } catch (InstanceNotFoundException e) {
      return new CopyOnWriteArrayList<>();
    } catch (JMException e) {
      throw new IllegalStateException("graceful-exit: can't read " + NAME, e);
    }
  }

  private static MBeanServer server() {
    return ManagementFactory.getPlatformMBeanServer();
  }
}
