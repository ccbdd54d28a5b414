package dev.cistern.internal.offheap;

import java.util.Arrays;

/** A growing list of unboxed longs, for batches of hashes and addresses. Not thread-safe. */
public final class LongList {
  private long[] values = new long[16];
  private int size;

  /** Appends the value and returns true. */
  public boolean add(long value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, size * 2);
    }
    values[size++] = value;
    return true;
  }

  public void addAll(long[] more) {
    for (long value : more) {
      add(value);
    }
  }

  public int size() {
    return size;
  }

  public void clear() {
    size = 0;
  }

  public long[] toArray() {
    return Arrays.copyOf(values, size);
  }

  /** Returns the values in ascending order, each once. */
  public long[] toSortedSet() {
    long[] sorted = toArray();
    Arrays.sort(sorted);
    int distinct = 0;
    for (int i = 0; i < sorted.length; i++) {
      if (i == 0 || sorted[i] != sorted[i - 1]) {
        sorted[distinct++] = sorted[i];
      }
    }
    return Arrays.copyOf(sorted, distinct);
  }
}
