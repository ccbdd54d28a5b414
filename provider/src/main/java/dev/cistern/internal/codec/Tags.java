package dev.cistern.internal.codec;

import java.io.StreamCorruptedException;

/**
 * The byte that says what follows, in values, object graphs and keys. {@link Text} owns 1 to 3,
 * {@link Scalar} 4 to 31 and {@link Container} 64 to 127. These numbers are stored: never reuse
 * one.
 */
final class Tags {
  static final byte NULL = 0;

  // A whole value or key.
  static final byte BYTES = 32;
  static final byte FIELDS = 33;
  static final byte STREAM = 34;
  static final byte COMPACT = 35;
  static final byte USER = 36;

  // Inside an object graph. The last two also occur in canonical keys.
  static final byte BACK_REFERENCE = 40;
  static final byte OBJECT = 41;
  static final byte DATE = 42;
  static final byte OPTIONAL = 43;
  static final byte SIMPLE_KEY = 51;

  // Inside a canonical key.
  static final byte ENUM = 48;
  static final byte LIST = 49;
  static final byte RECORD = 50;
  static final byte OBJECT_ARRAY = 52;
  static final byte PRIMITIVE_ARRAY = 53;

  /** Set in the first byte of a key that is not canonical. */
  static final int OPAQUE_BIT = 0x80;

  // Before a class: its descriptor, its id, or from TYPE_SEEN up its number within the record.
  static final int TYPE_INLINE = 0;
  static final int TYPE_ID = 1;
  static final int TYPE_SEEN = 2;

  private Tags() {}

  static StreamCorruptedException unknown(int tag) {
    return new StreamCorruptedException("unknown tag " + tag);
  }
}
