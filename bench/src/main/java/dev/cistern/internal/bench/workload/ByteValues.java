package dev.cistern.internal.bench.workload;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * Incompressible arrays that cost one copy to make.
 *
 * <pre>
 * | stamp: key, version (8) | random bytes, from where the seal points | seal (8) |
 * </pre>
 */
final class ByteValues implements Values {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final int NOISE_BITS = 18;

  private final int length;
  private final int sealAt;
  private final byte[] noise;

  ByteValues(int length) {
    this.length = length;
    this.sealAt = length - Long.BYTES;
    this.noise = new byte[(1 << NOISE_BITS) + length];
    new SplittableRandom(length).nextBytes(noise);
  }

  private static int noiseOffset(long seal) {
    return (int) (seal >>> (Long.SIZE - NOISE_BITS));
  }

  @Override
  public Object make(int id, int version) {
    long stamp = Values.stamp(id, version);
    long seal = Values.seal(stamp, length);
    int from = noiseOffset(seal);
    byte[] value = Arrays.copyOfRange(noise, from, from + length);
    LONGS.set(value, 0, stamp);
    LONGS.set(value, sealAt, seal);
    return value;
  }

  @Override
  public int versionOf(Object value, int id, boolean inFull) {
    if (!(value instanceof byte[] bytes) || bytes.length != length) {
      throw new CheckFailure("a value of the wrong type or length", id);
    }
    long stamp = (long) LONGS.get(bytes, 0);
    long seal = Values.seal(stamp, length);
    if (Values.idIn(stamp) != id || (long) LONGS.get(bytes, sealAt) != seal) {
      throw new CheckFailure("a value with wrong stamps", id);
    }
    int from = noiseOffset(seal);
    if (inFull
        && !Arrays.equals(bytes, Long.BYTES, sealAt, noise, from + Long.BYTES, from + sealAt)) {
      throw new CheckFailure("a value with wrong content", id);
    }
    return (int) stamp;
  }
}
