package io.gracefulexit.servlet.container;

import io.gracefulexit.host.Attachment;
import io.gracefulexit.host.Capability;
import io.gracefulexit.host.PrivateMembers;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletRegistration;
import jakarta.servlet.ServletResponseWrapper;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Keeps Tomcat's sendfile, at a tenth of the CPU of a copy. Tomcat's default servlet uses it only
 * if nothing has wrapped the request or the response, so this class finds the requests that the
 * filter must not wrap. Tomcat sends such a file after the request has ended, and no public API
 * tells when it is done, so the drain asks the request's socket.
 */
public final class TomcatSendfile {
  private static final String DEFAULT_SERVLET = "org.apache.catalina.servlets.DefaultServlet";
  private static final String RESOURCES = "org.apache.catalina.resources";
  private static final String SUPPORTED = "org.apache.tomcat.sendfile.support";

  /** The default servlet copies a smaller file anyway, unless its sendfileSize says otherwise. */
  private static final long LEAST_BYTES = 48 * 1024;

  private final Attachment attachment;
  private final Object resources;
  private final Servlets servlets;
  private final Members members;
  private final boolean covered;

  /**
   * The default servlets that have a mapping.
   *
   * @param prefixes the servlet paths of their mappings that end in a wildcard
   */
  private record Servlets(Set<String> names, Set<String> prefixes) {
    static Servlets of(ServletContext context) {
      Set<String> names = new HashSet<>();
      Set<String> prefixes = new HashSet<>();
      for (ServletRegistration servlet : context.getServletRegistrations().values()) {
        if (DEFAULT_SERVLET.equals(servlet.getClassName())) {
          for (String mapping : servlet.getMappings()) {
            names.add(servlet.getName());
            if (mapping.endsWith("/*")) {
              prefixes.add(mapping.substring(0, mapping.length() - "/*".length()));
            }
          }
        }
      }
      return new Servlets(Set.copyOf(names), Set.copyOf(prefixes));
    }
  }

  /** The way from a path to its file's length, and from a request to its socket. */
  private record Members(
      Method resource, Method length, Field request, Method coyote, Field hook, Field socket) {
    static Members find(ClassLoader tomcat) throws ReflectiveOperationException {
      return new Members(
          type(tomcat, "catalina.WebResourceRoot").getMethod("getResource", String.class),
          type(tomcat, "catalina.WebResource").getMethod("getContentLength"),
          PrivateMembers.field(type(tomcat, "catalina.connector.RequestFacade"), "request"),
          type(tomcat, "catalina.connector.Request").getMethod("getCoyoteRequest"),
          PrivateMembers.field(type(tomcat, "coyote.Request"), "hook"),
          PrivateMembers.field(type(tomcat, "coyote.AbstractProcessor"), "socketWrapper"));
    }

    private static Class<?> type(ClassLoader tomcat, String name) throws ClassNotFoundException {
      return Class.forName("org.apache." + name, false, tomcat);
    }
  }

  private TomcatSendfile(
      Attachment attachment,
      Object resources,
      Servlets servlets,
      Members members,
      boolean covered) {
    this.attachment = attachment;
    this.resources = resources;
    this.servlets = servlets;
    this.members = members;
    this.covered = covered;
  }

  /**
   * Returns null unless Tomcat's default servlet serves files of this application.
   *
   * @param covered whether the Tomcat listener tracks the application's requests, and their files
   */
  public static @Nullable TomcatSendfile of(
      ServletContext context, Attachment attachment, boolean covered) {
    Object resources = context.getAttribute(RESOURCES);
    if (resources == null) {
      return null;
    }
    Servlets servlets;
    try {
      servlets = Servlets.of(context);
    } catch (UnsupportedOperationException notAtThisPointOfTheStart) {
      // Payara has Tomcat's attribute, but refuses the call.
      return null;
    }
    if (servlets.names.isEmpty()) {
      return null;
    }
    return Capability.probe(
            "Tomcat will copy large static files, which takes more CPU than its sendfile.",
            () -> Members.find(resources.getClass().getClassLoader()))
        .findOrWarn(attachment::warn)
        .map(members -> new TomcatSendfile(attachment, resources, servlets, members, covered))
        .orElse(null);
  }

  /** Returns the file's length if the request must stay unwrapped for sendfile, or else -1. */
  public long lengthOfFile(HttpServletRequest request, HttpServletResponse response) {
    // The container works the mapping out anew for each call, so a cheaper test comes first.
    if ((request.getPathInfo() != null && !servlets.prefixes.contains(request.getServletPath()))
        || !servlets.names.contains(request.getHttpServletMapping().getServletName())
        || !members.request.getDeclaringClass().isInstance(request)
        || response instanceof ServletResponseWrapper
        || !request.getMethod().equals("GET")
        // The socket of an HTTP/2 stream does not show the stream's file.
        || !(covered || request.getProtocol().startsWith("HTTP/1"))
        || !Objects.equals(request.getAttribute(SUPPORTED), true)) {
      return -1;
    }
    String path = request.getServletPath() + Objects.requireNonNullElse(request.getPathInfo(), "");
    try {
      long length = (Long) members.length.invoke(members.resource.invoke(resources, path));
      return length > LEAST_BYTES && (covered || socketOf(request) != null) ? length : -1;
    } catch (ReflectiveOperationException badPath) {
      return -1;
    }
  }

  /**
   * The application is done with such a request. Makes a drain wait for Tomcat to send the file, or
   * whatever else the request was answered with.
   */
  public void follow(HttpServletRequest request) {
    Object socket = covered ? null : socketOf(request);
    if (socket != null) {
      attachment.deliveries().sending(socket, () -> isSending(socket));
    }
  }

  private @Nullable Object socketOf(HttpServletRequest request) {
    try {
      Object processor = members.hook.get(members.coyote.invoke(members.request.get(request)));
      return members.socket.getDeclaringClass().isInstance(processor)
          ? members.socket.get(processor)
          : null;
    } catch (ReflectiveOperationException unexpected) {
      return null;
    }
  }

  /**
   * Tomcat holds the socket's lock from the request until it has given the file to the socket, so
   * the lock is looked at first. These methods are public.
   */
  private static boolean isSending(Object socket) {
    try {
      return !(Boolean) call(socket, "isClosed")
          && ((call(socket, "getLock") instanceof ReentrantLock lock && lock.isLocked())
              || call(socket, "getSendfileData") != null);
    } catch (ReflectiveOperationException otherKindOfSocket) {
      return false;
    }
  }

  private static Object call(Object socket, String method) throws ReflectiveOperationException {
    return socket.getClass().getMethod(method).invoke(socket);
  }
}
