package io.gracefulexit.benchmarks.cost;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.benchmarks.app.EmbeddedJetty;
import io.gracefulexit.benchmarks.app.Variant;
import io.gracefulexit.jetty.JettyGracefulExit;
import io.gracefulexit.servlet.GracefulExitFilter;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.nio.ByteBuffer;
import java.util.EnumSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.handler.GracefulHandler;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * Each layer alone, where wrk's noise would hide it. A real request on a real connection is held in
 * its servlet, and passed through the layer again and again, with nothing behind it and no I/O.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 4, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 3, time = 500, timeUnit = TimeUnit.MILLISECONDS)
@Fork(1)
public class RequestPath {
  private static final MetaData.Response OK =
      new MetaData.Response(200, null, HttpVersion.HTTP_1_1, HttpFields.EMPTY, 6);

  private final Server server = EmbeddedJetty.create(Variant.PLAIN);
  private final Holder held = new Holder();
  private final Handler graceful = new GracefulHandler(new Application());
  private final Handler application = new Application();
  private final Filter filter;
  private final Wire client;
  private final Replayed request;
  private final Response response;
  private final FilterChain chain = (in, out) -> held.keep(in, out.getOutputStream());

  /** Starts the server, and waits until it holds the request. */
  public RequestPath() {
    GracefulExit exit = GracefulExit.builder().exitProcess(false).signals().log(false).build();
    filter = new GracefulExitFilter(exit);
    ServletContextHandler context = server.getDescendant(ServletContextHandler.class);
    context.addFilter(filter, "/nothing", EnumSet.of(DispatcherType.REQUEST));
    context.addServlet(held, "/held");
    server.insertHandler(new Application());
    JettyGracefulExit.install(server, exit);
    try {
      server.start();
      graceful.setServer(server);
      graceful.start();
      client = new Wire(server.getURI().getPort()).get("/held");
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
    ServletContextRequest core =
        ServletContextRequest.getServletContextRequest(held.request.join());
    request = new Replayed(core.getWrapped());
    response = core.getServletContextResponse();
  }

  /** The cost of the harness, which the other figures include. */
  @Benchmark
  public boolean nothing() throws Exception {
    return application.handle(request.reset(), response, Callback.NOOP);
  }

  @Benchmark
  public boolean graceful() throws Exception {
    return graceful.handle(request.reset(), response, Callback.NOOP);
  }

  @Benchmark
  public boolean module() throws Exception {
    return server.getHandler().handle(request.reset(), response, Callback.NOOP);
  }

  @Benchmark
  public void filter() throws Exception {
    filter.doFilter(held.request.join(), held.response.join(), chain);
  }

  @TearDown
  public void stop() throws Exception {
    held.released.complete(null);
    client.close();
    server.stop();
  }

  /** Answers a replayed request as Jetty would: one last write, then the completion. */
  private static final class Application extends Handler.Wrapper {
    @Override
    public boolean handle(Request request, Response response, Callback callback) throws Exception {
      if (!(request instanceof Replayed replayed)) {
        return super.handle(request, response, callback);
      }
      replayed.stream.send(null, OK, true, null, Callback.NOOP);
      callback.succeeded();
      replayed.stream.succeeded();
      return true;
    }
  }

  private static final class Replayed extends Request.Wrapper {
    private final HttpStream end = new Nowhere();
    private HttpStream stream = end;

    Replayed(Request real) {
      super(real);
    }

    Replayed reset() {
      stream = end;
      return this;
    }

    @Override
    public void addHttpStreamWrapper(Function<HttpStream, HttpStream> wrapper) {
      stream = wrapper.apply(stream);
    }
  }

  private static final class Nowhere extends HttpStream.Wrapper {
    Nowhere() {
      super(null);
    }

    @Override
    public void send(
        MetaData.Request head,
        MetaData.Response response,
        boolean last,
        ByteBuffer content,
        Callback callback) {}

    @Override
    public void succeeded() {}
  }

  private static final class Holder extends HttpServlet {
    private static final long serialVersionUID = 1;
    private final transient CompletableFuture<HttpServletRequest> request =
        new CompletableFuture<>();
    private final transient CompletableFuture<HttpServletResponse> response =
        new CompletableFuture<>();
    private final transient CompletableFuture<@Nullable Void> released = new CompletableFuture<>();
    private final transient Object[] kept = new Object[2];

    /** So that the compiler can't drop the wrappers, which a real application would see. */
    void keep(Object in, Object out) {
      kept[0] = in;
      kept[1] = out;
    }

    @Override
    protected void doGet(HttpServletRequest in, HttpServletResponse out) {
      response.complete(out);
      request.complete(in);
      released.join();
    }
  }
}
