package dev.cistern.internal.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

/** A growing run of bytes. Fixed-width numbers are little-endian; the others take 7 bits a byte. */
abstract class ByteSink {
  abstract void writeByte(int value);

  abstract void writeInt(int value);

  abstract void writeLong(long value);

  abstract void writeBytes(byte[] bytes);

  abstract byte[] toByteArray();

  /** Writes the low byte of each character. */
  void writeLatin1(String text) {
    writeBytes(text.getBytes(ISO_8859_1));
  }

  final void writeUnsigned(long value) {
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      writeByte((int) rest | 0x80);
    }
    writeByte((int) rest);
  }

  /** Writes a number so that small ones of either sign are short. */
  final void writeSigned(long value) {
    writeUnsigned((value << 1) ^ (value >> 63));
  }

  /** Writes the length and the bytes. */
  final void writeBlock(byte[] bytes) {
    writeUnsigned(bytes.length);
    writeBytes(bytes);
  }

  /** Writes a {@link Text} tag and a block. */
  final void writeText(String text) {
    byte tag = Text.tagOf(text);
    writeByte(tag);
    if (tag == Text.LATIN1) {
      writeUnsigned(text.length());
      writeLatin1(text);
    } else {
      writeBlock(Text.encode(tag, text));
    }
  }
}
