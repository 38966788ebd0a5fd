package io.gracefulexit.spring;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.jetty.JettyGracefulExit;
import io.gracefulexit.membership.Instance;
import io.gracefulexit.server.ServerHost;
import io.gracefulexit.servlet.GracefulExitFilter;
import io.gracefulexit.tomcat.TomcatGracefulExit;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.FilterRegistration;
import jakarta.servlet.ServletContext;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.apache.catalina.Engine;
import org.eclipse.jetty.server.Connector;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.server.WebServerFactory;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.boot.web.servlet.ServletContextInitializer;
import org.springframework.context.ApplicationListener;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.core.Ordered;
import org.springframework.util.ReflectionUtils;

/**
 * Installs the adapter for the web server: Tomcat's, Jetty's, or else the filter. Spring Boot 4 has
 * moved the servers' factories and customizers, so they are found by their methods' names.
 */
final class ServerInstaller
    implements WebServerFactoryCustomizer<WebServerFactory>,
        ServletContextInitializer,
        ApplicationListener<ContextRefreshedEvent>,
        Ordered {
  /** Null if the starter has nothing to do in this context. */
  private final @Nullable ContextDrain drain;

  private volatile boolean hasAdapter;
  private volatile @Nullable OnJetty jetty;
  private volatile @Nullable ServletContext servletContext;

  ServerInstaller(@Nullable ContextDrain drain) {
    this.drain = drain;
  }

  /** The filter must be registered first, to be outside all others. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public void customize(WebServerFactory factory) {
    if (drain == null) {
      return;
    }
    GracefulExit exit = drain.instance;
    hasAdapter =
        addCustomizer(factory, "addContextCustomizers", context -> OnTomcat.install(context, exit))
            || addCustomizer(
                factory, "addServerCustomizers", server -> jetty = new OnJetty(server, exit));
  }

  /** Returns false if the factory has no such method. */
  private static boolean addCustomizer(Object factory, String adder, Consumer<Object> customizer) {
    for (Method method : factory.getClass().getMethods()) {
      if (method.getName().equals(adder) && method.isVarArgs()) {
        Class<?> type = method.getParameterTypes()[0].getComponentType();
        Object customizers = Array.newInstance(type, 1);
        Array.set(customizers, 0, implement(type, customizer));
        ReflectionUtils.makeAccessible(method);
        ReflectionUtils.invokeMethod(method, factory, customizers);
        return true;
      }
    }
    return false;
  }

  private static Object implement(Class<?> type, Consumer<Object> customizer) {
    return Proxy.newProxyInstance(
        type.getClassLoader(),
        new Class<?>[] {type},
        (proxy, method, arguments) -> {
          if (method.getDeclaringClass() == Object.class) {
            return method.invoke(customizer, arguments);
          }
          customizer.accept(arguments[0]);
          return null;
        });
  }

  @Override
  public void onStartup(ServletContext context) {
    servletContext = context;
    if (drain != null && !hasAdapter && !hasOwnFilter(context, drain)) {
      FilterRegistration.Dynamic filter =
          context.addFilter("gracefulExitFilter", new GracefulExitFilter(drain.instance));
      filter.setAsyncSupported(true);
      filter.addMappingForUrlPatterns(EnumSet.allOf(DispatcherType.class), false, "/*");
    }
  }

  private static boolean hasOwnFilter(ServletContext context, ContextDrain drain) {
    return context.getFilterRegistrations().values().stream()
            .anyMatch(filter -> GracefulExitFilter.class.getName().equals(filter.getClassName()))
        || drain.context.getBeanNamesForType(GracefulExitFilter.class).length > 0
        || drain.context.getBeansOfType(FilterRegistrationBean.class).values().stream()
            .anyMatch(registration -> registration.getFilter() instanceof GracefulExitFilter);
  }

  /**
   * By now the application's own filter has started, maybe with an instance of its own, and Jetty
   * has its connectors.
   */
  @Override
  public void onApplicationEvent(ContextRefreshedEvent event) {
    if (drain == null) {
      return;
    }
    ServletContext context = servletContext;
    if (context != null && context.getAttribute(GracefulExit.ATTRIBUTE) instanceof Instance found) {
      drain.instance.adopt(found);
    }
    OnJetty server = jetty;
    if (server != null && event.getApplicationContext().equals(drain.context)) {
      ServerHost.checkExempt(drain.instance.options(), server.connectorNames());
    }
  }

  /** Each server has a class of its own, which is loaded only if that server is there. */
  private static final class OnTomcat {
    static void install(Object context, GracefulExit exit) {
      Engine engine = (Engine) ((org.apache.catalina.Context) context).getParent().getParent();
      TomcatGracefulExit.install(engine.getService().getServer(), exit);
    }
  }

  private static final class OnJetty {
    private final org.eclipse.jetty.server.Server server;

    OnJetty(Object server, GracefulExit exit) {
      this.server = (org.eclipse.jetty.server.Server) server;
      JettyGracefulExit.install(this.server, exit);
    }

    List<String> connectorNames() {
      return Arrays.stream(server.getConnectors())
          .map(Connector::getName)
          .filter(Objects::nonNull)
          .toList();
    }
  }
}
