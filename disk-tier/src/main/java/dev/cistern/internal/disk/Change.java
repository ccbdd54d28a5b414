package dev.cistern.internal.disk;

import org.jspecify.annotations.Nullable;

/** A put, or a removal if {@code entry} is null. */
record Change(long hash, @Nullable DiskEntry entry) {
  int payloadBytes() {
    return entry == null ? 0 : entry.payload().length;
  }
}
