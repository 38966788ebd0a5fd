package io.gracefulexit.it.filter;

import jakarta.servlet.ServletContainerInitializer;
import java.nio.file.Path;
import org.eclipse.jetty.ee11.servlet.ErrorPageErrorHandler;
import org.eclipse.jetty.ee11.servlet.ResourceServlet;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.ee11.websocket.jakarta.server.config.JakartaWebSocketServletContainerInitializer;
import org.eclipse.jetty.server.handler.ContextHandler;

final class JettyEe11Container extends JettyContainer {
  @Override
  ContextHandler context(Path files, ServletContainerInitializer application) {
    ServletContextHandler context = new ServletContextHandler("/");
    context.setBaseResourceAsPath(files);
    context.addServlet(ResourceServlet.class, "/files/*").setAsyncSupported(true);
    ErrorPageErrorHandler errors = new ErrorPageErrorHandler();
    errors.addErrorPage(418, ERROR_PAGE);
    errors.addErrorPage(RuntimeException.class, ERROR_PAGE);
    context.setErrorHandler(errors);
    JakartaWebSocketServletContainerInitializer.configure(context, null);
    context.addServletContainerInitializer(application);
    return context;
  }
}
