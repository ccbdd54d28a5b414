package dev.cistern.internal.bench.store;

import dev.cistern.Durability;
import java.nio.file.Path;
import java.util.Map;

/**
 * What a store is opened with, in Cistern's terms. Each peer picks its nearest settings.
 *
 * @param expectedEntries for a peer that has to be told in advance
 * @param cisternSettings settings from the command line, which win over the others
 */
public record Setup(
    Path directory,
    Class<?> valueType,
    int threads,
    long expectedEntries,
    long heapEntries,
    long offheapBytes,
    long flashBytes,
    long diskBytes,
    boolean byValue,
    Durability durability,
    Map<String, String> cisternSettings) {

  boolean isDurable() {
    return durability == Durability.DURABLE;
  }
}
