package dev.cistern.internal.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The start of every file, which is the same in all format versions. Numbers are big-endian, here
 * and in every other layout.
 *
 * <pre>
 *  0       4         8          16                      20
 *  | CSTD  | version | store id | CRC-32C of bytes 0-15 |
 * </pre>
 */
record Preamble(int version, long storeId) {
  static final int FORMAT_VERSION = 1;
  static final int BYTES = 20;

  private static final int MAGIC = 0x43535444;
  private static final int CHECKSUM_OFFSET = 16;

  byte[] encode() {
    ByteBuffer bytes = ByteBuffer.allocate(BYTES).putInt(MAGIC).putInt(version).putLong(storeId);
    return bytes.putInt(Checksums.of(bytes.array(), CHECKSUM_OFFSET)).array();
  }

  /** Returns the file's preamble, or null if the file is missing or has no intact one. */
  static @Nullable Preamble read(Path file) throws IOException {
    byte[] start = Directory.readStart(file, BYTES);
    ByteBuffer bytes = ByteBuffer.wrap(start);
    if (start.length < BYTES
        || bytes.getInt() != MAGIC
        || bytes.getInt(CHECKSUM_OFFSET) != Checksums.of(start, CHECKSUM_OFFSET)) {
      return null;
    }
    Preamble preamble = new Preamble(bytes.getInt(), bytes.getLong());
    if (preamble.version > FORMAT_VERSION) {
      throw new NewerFormatException(file, preamble.version);
    }
    return preamble;
  }
}
