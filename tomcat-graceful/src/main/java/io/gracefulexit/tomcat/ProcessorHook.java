package io.gracefulexit.tomcat;

import io.gracefulexit.host.PrivateMembers;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.apache.coyote.AbstractProcessor;
import org.apache.coyote.ActionCode;
import org.apache.coyote.ActionHook;
import org.apache.coyote.OutputBuffer;
import org.apache.coyote.Request;
import org.apache.coyote.Response;
import org.jspecify.annotations.Nullable;

/**
 * Stands between Tomcat's request and response and their processor, where it sees the commit, each
 * write and each async step. It lies below the Servlet API, so the application's objects stay
 * unwrapped and sendfile keeps working. On HTTP/1 one hook serves all requests of its processor.
 */
final class ProcessorHook implements ActionHook, OutputBuffer {
  private static final TomcatInternals.@Nullable Hooks HOOKS =
      TomcatInternals.Hooks.FOUND.find().orElse(null);

  final AbstractProcessor processor;
  final boolean isHttp2;
  final OutputBuffer output;
  private final Request request;
  private final Response response;

  private ProcessorHook(
      AbstractProcessor processor, OutputBuffer present, Request request, Response response) {
    this.isHttp2 = TomcatInternals.isOfHttp2(processor);
    this.processor = processor;
    this.output = present instanceof ProcessorHook earlier ? earlier.output : present;
    this.request = request;
    this.response = response;
  }

  /** Returns the hook of the response, which it puts in place if need be, or null if it can't. */
  static @Nullable ProcessorHook of(Request request, Response response) {
    if (HOOKS == null) {
      return null;
    }
    Object present = RequestFields.hookOf(response);
    if (!(present instanceof AbstractProcessor processor)) {
      return present instanceof ProcessorHook installed ? installed : null;
    }
    OutputBuffer output = PrivateMembers.read(HOOKS.output(), response);
    ProcessorHook hook = new ProcessorHook(processor, output, request, response);
    PrivateMembers.write(HOOKS.ofRequest(), request, hook);
    PrivateMembers.write(HOOKS.ofResponse(), response, hook);
    response.setOutputBuffer(hook);
    return hook;
  }

  @Override
  public void action(ActionCode code, @Nullable Object parameter) {
    TomcatRequest tracked = TomcatRequest.of(request);
    if (tracked == null) {
      processor.action(code, parameter);
      return;
    }
    switch (code) {
      case COMMIT -> commit(tracked);
      case CLIENT_FLUSH, CLOSE -> {
        commit(tracked);
        EventStreamWriter events = tracked.events();
        if (events == null) {
          processor.action(code, parameter);
        } else {
          events.flushOrClose(code);
        }
        long length = response.getContentLengthLong();
        if (code == ActionCode.CLOSE || (length >= 0 && response.getContentWritten() >= length)) {
          tracked.responseIsWhole();
        }
      }
      case NB_WRITE_INTEREST -> {
        // Without this, a listener that writes for as long as it may would never return.
        if (!tracked.isEndedStream()) {
          processor.action(code, parameter);
        }
      }
      case ASYNC_RUN ->
          tracked.runTask(
              (Runnable) Objects.requireNonNull(parameter), task -> processor.action(code, task));
      case DISPATCH_ERROR -> {
        if (!tracked.outlivesItsClient()) {
          tracked.wasReset();
          processor.action(code, parameter);
        }
      }
      case ASYNC_COMPLETE -> {
        try {
          processor.action(code, parameter);
        } finally {
          tracked.completedByApplication();
        }
      }
      default -> processor.action(code, parameter);
    }
  }

  private void commit(TomcatRequest tracked) {
    if (!response.isCommitted() && tracked.takeResponse()) {
      tracked.beforeCommit(response);
      processor.action(ActionCode.COMMIT, response);
      tracked.afterCommit();
    }
  }

  @Override
  public int doWrite(ByteBuffer chunk) throws IOException {
    TomcatRequest tracked = TomcatRequest.of(request);
    if (tracked == null) {
      return output.doWrite(chunk);
    }
    commit(tracked);
    tracked.connection.wrote(chunk.remaining());
    EventStreamWriter events = tracked.events();
    return events == null ? output.doWrite(chunk) : events.write(chunk);
  }

  @Override
  public long getBytesWritten() {
    return output.getBytesWritten();
  }
}
