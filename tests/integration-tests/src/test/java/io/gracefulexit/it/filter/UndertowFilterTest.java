package io.gracefulexit.it.filter;

import org.junit.jupiter.api.Tag;

@Tag("long")
class UndertowFilterTest extends FilterSuite {
  @Override
  Container newContainer() {
    return new UndertowContainer();
  }

  /** There Undertow does not look for the exception's page, with or without the filter. */
  @Override
  boolean showsErrorPageAfterAnAsyncDispatch() {
    return false;
  }

  /** Undertow ends such a response as if it were whole, with or without the filter. */
  @Override
  protected boolean breaksOffAtAnException() {
    return false;
  }

  /** After a forward it flushes a wrapped response before closing it, which loses the length. */
  @Override
  String behindAWrapper(String answer) {
    return answer.contains("/ends/forward")
        ? answer.replace("content-length=4", "transfer-encoding=chunked")
        : answer;
  }
}
