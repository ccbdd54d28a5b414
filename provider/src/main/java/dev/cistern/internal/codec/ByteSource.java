package dev.cistern.internal.codec;

import java.io.EOFException;
import java.io.IOException;
import java.io.StreamCorruptedException;

/** Reads what a {@link ByteSink} wrote. Reading past the end throws an unchecked exception. */
abstract class ByteSource {
  abstract byte readByte();

  abstract int readInt();

  abstract long readLong();

  /** Returns a new array. */
  abstract byte[] readBytes(int length);

  abstract int remaining();

  /** Reads {@code length} bytes in the encoding that a {@link Text} tag names. */
  String readCharacters(byte tag, int length) throws IOException {
    return Text.decode(tag, readBytes(length), 0, length);
  }

  final long readUnsigned() throws IOException {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      byte next = readByte();
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new StreamCorruptedException("a number is too long");
  }

  final long readSigned() throws IOException {
    long value = readUnsigned();
    return (value >>> 1) ^ -(value & 1);
  }

  final int readSignedInt() throws IOException {
    return Math.toIntExact(readSigned());
  }

  /** Reads how many things follow. Each takes a byte at least, which bounds what is allocated. */
  final int readCount() throws IOException {
    long count = readUnsigned();
    if (count < 0 || count > remaining()) {
      throw new EOFException(count + " items in " + remaining() + " bytes");
    }
    return (int) count;
  }

  final byte[] readBlock() throws IOException {
    return readBytes(readCount());
  }

  final String readText() throws IOException {
    return readText(readByte());
  }

  final String readText(byte tag) throws IOException {
    return readCharacters(tag, readCount());
  }

  final void expectEnd() throws IOException {
    if (remaining() != 0) {
      throw new StreamCorruptedException(remaining() + " bytes are left over");
    }
  }
}
