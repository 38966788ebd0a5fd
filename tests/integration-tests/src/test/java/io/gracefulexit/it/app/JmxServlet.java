package io.gracefulexit.it.app;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.lang.management.ManagementFactory;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/**
 * Invokes each {@code operation} of the MBean that matches {@code name} in turn, on a daemon thread
 * outside the request, as a JMX connector does. The JDK's own connector is not used, because it
 * listens on every address.
 */
public class JmxServlet extends HttpServlet {
  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response) {
    String name = request.getParameter("name");
    String[] operations = request.getParameterValues("operation");
    Thread caller = new Thread(() -> invoke(name, operations), "JMX caller");
    caller.setContextClassLoader(ClassLoader.getSystemClassLoader());
    caller.setDaemon(true);
    caller.start();
  }

  private static void invoke(String name, String[] operations) {
    try {
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      ObjectName bean = server.queryNames(new ObjectName(name), null).iterator().next();
      for (String operation : operations) {
        server.invoke(bean, operation, null, null);
        System.out.println("app: returned from " + operation);
      }
    } catch (JMException e) {
      throw new IllegalStateException(e);
    }
  }
}
