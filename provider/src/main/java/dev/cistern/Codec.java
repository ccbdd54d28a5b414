package dev.cistern;

import java.io.IOException;

/**
 * Turns a cache's values into bytes and back, in place of Cistern's own codecs. Many threads call
 * one instance at once.
 *
 * @param <T> the type of the values
 */
public interface Codec<T> {
  /** Returns the value's bytes in an array that the codec does not touch again. */
  byte[] encode(T value) throws IOException;

  /**
   * Returns a new value from bytes that {@link #encode} produced, perhaps in an earlier run. The
   * array is the codec's to keep. Any exception makes the entry unreadable, which costs a miss.
   */
  T decode(byte[] bytes) throws IOException;
}
