package io.gracefulexit.it.filter;

import io.undertow.Undertow;
import io.undertow.UndertowOptions;
import io.undertow.server.handlers.resource.PathResourceManager;
import io.undertow.servlet.Servlets;
import io.undertow.servlet.api.DeploymentInfo;
import io.undertow.servlet.api.DeploymentManager;
import io.undertow.servlet.api.ServletContainerInitializerInfo;
import io.undertow.servlet.handlers.DefaultServlet;
import io.undertow.servlet.util.ImmediateInstanceFactory;
import io.undertow.websockets.jsr.WebSocketDeploymentInfo;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.concurrent.TimeUnit;

final class UndertowContainer implements Container {
  private DeploymentManager manager;
  private Undertow server;

  @Override
  public int start(Path files, ServletContainerInitializer application) throws ServletException {
    DeploymentInfo deployment =
        Servlets.deployment()
            .setDeploymentName("test")
            .setContextPath("/")
            .setClassLoader(getClass().getClassLoader())
            .setEagerFilterInit(true)
            .setResourceManager(new PathResourceManager(files))
            .addServlet(
                Servlets.servlet("files", DefaultServlet.class)
                    .addInitParam(DefaultServlet.RESOLVE_AGAINST_CONTEXT_ROOT, "true")
                    .addMapping("/files/*"))
            .addErrorPage(Servlets.errorPage(ERROR_PAGE, 418))
            .addErrorPage(Servlets.errorPage(ERROR_PAGE, RuntimeException.class))
            .addServletContextAttribute(
                WebSocketDeploymentInfo.ATTRIBUTE_NAME, new WebSocketDeploymentInfo());
    // Embedded, Undertow looks for no initializers. This is what a server built on it does.
    ServiceLoader.load(ServletContainerInitializer.class).stream()
        .filter(provider -> provider.type().getName().startsWith("io.gracefulexit."))
        .forEach(provider -> add(deployment, provider.get()));
    add(deployment, application);
    manager = Servlets.newContainer().addDeployment(deployment);
    manager.deploy();
    server =
        Undertow.builder()
            .addHttpListener(0, "127.0.0.1")
            .setServerOption(UndertowOptions.ENABLE_HTTP2, true)
            .setServerOption(UndertowOptions.MAX_ENTITY_SIZE, -1L)
            .setHandler(manager.start())
            .build();
    server.start();
    // XNIO can miss a timer that another thread sets just as it goes to sleep, with or without the
    // filter. An async timeout would then wait for the next unrelated event.
    for (int i = 0; i < server.getWorker().getIoThreadCount(); i++) {
      server.getWorker().getIoThread(i).executeAtInterval(() -> {}, 100, TimeUnit.MILLISECONDS);
    }
    return ((InetSocketAddress) server.getListenerInfo().get(0).getAddress()).getPort();
  }

  private static void add(DeploymentInfo deployment, ServletContainerInitializer initializer) {
    deployment.addServletContainerInitializer(
        new ServletContainerInitializerInfo(
            initializer.getClass(), new ImmediateInstanceFactory<>(initializer), Set.of()));
  }

  @Override
  public void undeploy() throws ServletException {
    manager.stop();
  }

  @Override
  public void close() throws ServletException {
    manager.stop();
    if (server != null) {
      server.stop();
    }
    manager.undeploy();
  }
}
