package dev.cistern.internal.bench.store;

import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import com.github.benmanes.caffeine.jcache.copy.JavaSerializationCopier;
import com.github.benmanes.caffeine.jcache.spi.CaffeineCachingProvider;
import java.util.OptionalLong;
import javax.cache.Cache;

/** Caffeine's JCache adapter, bounded like the other heap tiers. */
public final class CaffeineStore extends JCacheStore {
  public CaffeineStore(Setup setup) {
    super(open(setup, setup.valueType()));
  }

  private static <V> Cache<String, V> open(Setup setup, Class<V> valueType) {
    CaffeineConfiguration<String, V> configuration = new CaffeineConfiguration<>();
    configuration.setTypes(String.class, valueType);
    configuration.setMaximumSize(OptionalLong.of(setup.heapEntries()));
    configuration.setStoreByValue(setup.byValue());
    configuration.setCopierFactory(JavaSerializationCopier::new);
    return new CaffeineCachingProvider().getCacheManager().createCache("bench", configuration);
  }
}
