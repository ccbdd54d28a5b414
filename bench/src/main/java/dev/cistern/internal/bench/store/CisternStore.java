package dev.cistern.internal.bench.store;

import dev.cistern.CisternCache;
import dev.cistern.CisternCachingProvider;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;
import javax.cache.Cache;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.spi.CachingProvider;

/** Cistern with its default settings, but for the sizes and the durability. */
public final class CisternStore extends JCacheStore {
  public CisternStore(Setup setup) {
    super(open(setup, setup.valueType()));
  }

  private static <V> Cache<String, V> open(Setup setup, Class<V> valueType) {
    Map<String, Object> settings = new TreeMap<>();
    settings.put("heap-entries", setup.heapEntries());
    settings.put("offheap-size", setup.offheapBytes());
    settings.put("flash-size", setup.flashBytes());
    settings.put("disk-size", setup.diskBytes());
    settings.put("durability", setup.durability());
    settings.putAll(setup.cisternSettings());
    Properties properties = new Properties();
    properties.setProperty("cistern.directory", setup.directory().toString());
    settings.forEach(
        (name, value) ->
            properties.setProperty(
                name.startsWith("cistern.") ? name : "cistern.defaults." + name, value.toString()));
    CachingProvider provider = new CisternCachingProvider();
    return provider
        .getCacheManager(provider.getDefaultURI(), provider.getDefaultClassLoader(), properties)
        .createCache(
            "bench",
            new MutableConfiguration<String, V>()
                .setTypes(String.class, valueType)
                .setStoreByValue(setup.byValue()));
  }

  @Override
  public Map<String, Long> statistics() {
    Map<String, Long> figures = new TreeMap<>();
    CisternCache<?, ?> cistern = cache.unwrap(CisternCache.class);
    cistern
        .tierStatistics()
        .forEach(
            (tier, statistics) -> {
              if (!statistics.isHealthy()) {
                throw new IllegalStateException(tier + " failed: " + statistics.getFailure());
              }
              String prefix = tier.name().toLowerCase(Locale.ROOT) + ".";
              figures.put(prefix + "entries", statistics.getEntries());
              figures.put(prefix + "hits", statistics.getHits());
              figures.put(prefix + "bytesWritten", statistics.getBytesWritten());
              figures.put(prefix + "writes", statistics.getWrites());
              figures.put(prefix + "forces", statistics.getForces());
              figures.put(prefix + "falseReads", statistics.getFalseReads());
              figures.put(prefix + "indexBytes", statistics.getIndexBytes());
              figures.put(prefix + "evictions", statistics.getEvictions());
              figures.put(prefix + "writerWaits", statistics.getWriterWaits());
            });
    return figures;
  }
}
