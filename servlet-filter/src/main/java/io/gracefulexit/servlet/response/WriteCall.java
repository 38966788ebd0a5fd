package io.gracefulexit.servlet.response;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.Objects;
import java.util.function.IntUnaryOperator;

/**
 * A write or a flush on the container's stream, writer or response. Everything that the call needs
 * is an argument, so that its lambda captures nothing and an ordinary write allocates nothing.
 *
 * @param <T> the container's object
 * @param <D> the data: {@code byte[]}, {@code ByteBuffer}, {@code char[]}, {@code String} or {@link
 *     #NO_DATA}
 */
interface WriteCall<T, D> {
  /**
   * The data of a flush, and of a write of a single byte or character. That single unit is passed
   * in place of the offset.
   */
  Object NO_DATA = new Object();

  /** Sends {@code count} units, which for an event stream may be fewer than were written. */
  void send(T target, D data, int offset, int count) throws IOException;

  /** Returns a view of the bytes or characters of a write, in which to find the ends of events. */
  static IntUnaryOperator units(Object data, int offset, int length) {
    if (data.equals(NO_DATA)) {
      return index -> offset;
    }
    if (data instanceof byte[] bytes) {
      Objects.checkFromIndexSize(offset, length, bytes.length);
      return index -> bytes[offset + index];
    }
    if (data instanceof ByteBuffer bytes) {
      return index -> bytes.get(offset + index);
    }
    CharSequence text = data instanceof char[] chars ? CharBuffer.wrap(chars) : (String) data;
    Objects.checkFromIndexSize(offset, length, text.length());
    return index -> text.charAt(offset + index);
  }
}
