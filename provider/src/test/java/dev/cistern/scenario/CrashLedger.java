package dev.cistern.scenario;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/**
 * For each key, the version of its last write that began and of its last that returned. It is a
 * mapped file, so a store to it survives {@code kill -9} as soon as it is made.
 */
final class CrashLedger {
  /** The version of a removal, and of a key that was never written. */
  static final long ABSENT = 0;

  private static final VarHandle LONGS =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());
  private static final int BYTES_PER_KEY = 2 * Long.BYTES;

  private final ByteBuffer mapped;

  CrashLedger(Path file, int keys) throws IOException {
    try (FileChannel channel = FileChannel.open(file, CREATE, READ, WRITE)) {
      mapped = channel.map(FileChannel.MapMode.READ_WRITE, 0, (long) keys * BYTES_PER_KEY);
    }
  }

  void begin(int key, long version) {
    LONGS.setVolatile(mapped, key * BYTES_PER_KEY, version);
  }

  void acknowledge(int key, long version) {
    LONGS.setVolatile(mapped, key * BYTES_PER_KEY + Long.BYTES, version);
  }

  long begun(int key) {
    return (long) LONGS.getVolatile(mapped, key * BYTES_PER_KEY);
  }

  long acknowledged(int key) {
    return (long) LONGS.getVolatile(mapped, key * BYTES_PER_KEY + Long.BYTES);
  }
}
