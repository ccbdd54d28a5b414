package dev.cistern.internal.tiered;

import dev.cistern.Compression;
import dev.cistern.Durability;
import dev.cistern.Tier;
import dev.cistern.internal.files.CacheFiles;
import dev.cistern.internal.files.Reporter;
import dev.cistern.internal.settings.CacheSettings;
import dev.cistern.internal.store.StoreListener;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a store that outlive a clear.
 *
 * @param files null if the store has neither a flash nor a disk tier
 * @param maxEntryBytes the most that a key and its value may take together when encoded
 */
record StoreParts<K, V>(
    CacheSettings settings,
    Surroundings surroundings,
    Reporter reporter,
    StoreListener<K, V> listener,
    Keys<K> keys,
    Values<V> values,
    KeyLocks locks,
    WriteStamps stamps,
    @Nullable CacheFiles files,
    int maxEntryBytes) {

  boolean isDurable() {
    return settings.durability() == Durability.DURABLE;
  }

  boolean isWarm() {
    return settings.durability() == Durability.WARM;
  }

  boolean compresses() {
    return settings.compression() == Compression.LZ4;
  }

  Tier lastTier() {
    if (settings.diskBytes() > 0) {
      return Tier.DISK;
    }
    return settings.flashBytes() > 0
        ? Tier.FLASH
        : settings.offheapBytes() > 0 ? Tier.OFFHEAP : Tier.HEAP;
  }

  /** Returns the instant up to which expired entries may be dropped without an event. */
  long dropExpiredUpToMillis() {
    return listener.wantsExpired() ? Long.MIN_VALUE : surroundings.clock().millis();
  }
}
