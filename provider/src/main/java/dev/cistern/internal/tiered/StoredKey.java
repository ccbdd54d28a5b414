package dev.cistern.internal.tiered;

import dev.cistern.internal.codec.KeyCodec;

/** A key as the tiers below the heap know it: its bytes, and their hash, which is never 0. */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record StoredKey(byte[] bytes, long hash) {
  /** Returns whether an equal key may have other bytes. */
  boolean isOpaque() {
    return KeyCodec.isOpaque(bytes, 0);
  }
}
