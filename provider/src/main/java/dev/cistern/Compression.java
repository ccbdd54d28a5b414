package dev.cistern;

/** How values are compressed below the heap tier. */
public enum Compression {
  /** Not at all. */
  NONE,
  /** With LZ4, one value at a time, and only where it saves space. */
  LZ4
}
