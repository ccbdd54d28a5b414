package dev.cistern.internal.settings;

import dev.cistern.Admission;
import dev.cistern.Codec;
import dev.cistern.Compression;
import dev.cistern.Durability;
import dev.cistern.OnPowerLoss;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One cache's settings, merged from every source and checked against each other.
 *
 * @param diskDirectory null only if {@code directory} is
 * @param heapEntries {@link #UNLIMITED} for a heap tier that never evicts
 * @param storeByValue null to leave the choice to the JCache configuration
 * @param version the tag of the stored data; empty for none
 * @param compactCodec whether the compact codec is preferred to Java serialization
 * @param codec the user's own codec for values
 * @param flashWriteBytesPerSecond 0 for no budget
 * @param systemOfRecord where Cistern's own loader and writer keep every entry
 */
public record CacheSettings(
    @Nullable Path directory,
    @Nullable Path diskDirectory,
    long heapEntries,
    long offheapBytes,
    long flashBytes,
    long diskBytes,
    Durability durability,
    Duration writeDelay,
    OnPowerLoss onPowerLoss,
    boolean diskWriteThrough,
    @Nullable Duration timeToLive,
    @Nullable Duration timeToIdle,
    @Nullable Boolean storeByValue,
    String version,
    boolean compactCodec,
    @Nullable Codec<?> codec,
    Admission admission,
    Compression compression,
    boolean prewarm,
    double flashWriteBytesPerSecond,
    @Nullable Duration refreshAfter,
    @Nullable Path systemOfRecord) {

  /** The value of {@code heap-entries=unlimited}. */
  public static final long UNLIMITED = Long.MAX_VALUE;

  public boolean hasFileTiers() {
    return flashBytes > 0 || diskBytes > 0;
  }

  public boolean hasLowerTiers() {
    return offheapBytes > 0 || hasFileTiers();
  }

  /** Returns the settings of the same cache in a manager that could not lock its directory. */
  public CacheSettings withoutFiles() {
    return new CacheSettings(
        null,
        null,
        heapEntries,
        offheapBytes,
        0,
        0,
        Durability.NONE,
        writeDelay,
        onPowerLoss,
        false,
        timeToLive,
        timeToIdle,
        storeByValue,
        version,
        compactCodec,
        codec,
        admission,
        compression,
        false,
        0,
        refreshAfter,
        systemOfRecord);
  }

  /** Returns the settings of a store that keeps this cache's entries, encoded, for a cluster. */
  public CacheSettings forReplica(long heapEntries, boolean withLowerTiers) {
    CacheSettings lower = withLowerTiers ? this : withoutFiles();
    return new CacheSettings(
        lower.directory,
        lower.diskDirectory,
        heapEntries,
        withLowerTiers ? offheapBytes : 0,
        lower.flashBytes,
        lower.diskBytes,
        lower.durability,
        writeDelay,
        onPowerLoss,
        lower.diskWriteThrough,
        timeToLive,
        timeToIdle,
        false,
        version,
        false,
        null,
        admission,
        compression,
        lower.prewarm && heapEntries > 0,
        lower.flashWriteBytesPerSecond,
        refreshAfter,
        null);
  }
}
