package dev.cistern.internal.offheap;

import net.openhft.hashing.LongHashFunction;

/** The hash functions that stored data depends on. Changing one changes the storage format. */
public final class Hashing {
  private final LongHashFunction function;

  public Hashing(long seed) {
    this.function = LongHashFunction.xx3(seed);
  }

  /** Returns the seeded XXH3 of the bytes. */
  public long hash(byte[] bytes) {
    return function.hashBytes(bytes);
  }

  /** Spreads every bit of the input over the result, one to one (the SplitMix64 finalizer). */
  public static long mix(long value) {
    long mixed = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
    mixed = (mixed ^ (mixed >>> 27)) * 0x94d049bb133111ebL;
    return mixed ^ (mixed >>> 31);
  }
}
