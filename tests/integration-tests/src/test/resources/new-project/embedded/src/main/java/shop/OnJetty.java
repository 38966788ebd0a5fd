package shop;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.jetty.JettyGracefulExit;
import java.net.InetSocketAddress;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.server.Server;

public class OnJetty {
  public static void main(String[] arguments) throws Exception {
    Server server = new Server(new InetSocketAddress("127.0.0.1", 0));
    ServletContextHandler context = new ServletContextHandler();
    context.addServlet(Echo.class, "/*");
    server.setHandler(context);
    JettyGracefulExit.install(server, GracefulExit.builder().build());
    server.start();
    System.out.println("shop: started on port " + server.getURI().getPort() + ".");
  }
}
