package dev.cistern.internal.files;

/** Splits the space of hashes into ranges whose entries can be listed in a small heap. */
public final class HashRanges {
  private static final long ENTRIES_PER_RANGE = 64 * 1024;

  private HashRanges() {}

  /** Returns how many leading bits of a hash should name its range. */
  public static int prefixBits(long entries) {
    return Math.min(32, 64 - Long.numberOfLeadingZeros(entries / ENTRIES_PER_RANGE));
  }
}
