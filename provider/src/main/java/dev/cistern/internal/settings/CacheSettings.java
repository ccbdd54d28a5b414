package dev.cistern.internal.settings;

import dev.cistern.Codec;
import dev.cistern.Durability;
import dev.cistern.OnPowerLoss;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One cache's settings, merged from every source and checked against each other.
 *
 * @param diskDirectory null only if {@code directory} is
 * @param storeByValue null to leave the choice to the JCache configuration
 * @param version the tag of the stored data; empty for none
 * @param compactCodec whether the compact codec is preferred to Java serialization
 * @param codec the user's own codec for values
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
    @Nullable Codec<?> codec) {}
