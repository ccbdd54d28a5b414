package dev.cistern;

/** The places where an entry can live, fastest first. */
public enum Tier {
  /** Objects on the Java heap, bounded by {@code heap-entries}. */
  HEAP,
  /** A log in direct memory, bounded by {@code offheap-size}. */
  OFFHEAP,
  /** A memory-mapped log in a file, bounded by {@code flash-size}. */
  FLASH,
  /** MapDB files, bounded by {@code disk-size}. */
  DISK
}
