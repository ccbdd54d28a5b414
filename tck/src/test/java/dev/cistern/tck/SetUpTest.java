package dev.cistern.tck;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cistern.CisternCache;
import dev.cistern.Tier;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheManager;
import javax.cache.Caching;
import javax.cache.configuration.MutableConfiguration;
import org.junit.Test;

/** Fails unless a cache made as the TCK makes them uses the tiers that the set-up is named for. */
public final class SetUpTest {
  @Test
  public void theDefaultManagerServesFromEveryTier() {
    List<Tier> expected =
        Arrays.stream(System.getProperty("tck.tiers").split(",", -1)).map(Tier::valueOf).toList();
    try (CacheManager manager = Caching.getCachingProvider().getCacheManager()) {
      Cache<Integer, byte[]> cache = manager.createCache("probe", new MutableConfiguration<>());
      // Only more than the flash tier holds reaches the disk tier.
      int entries = expected.contains(Tier.DISK) ? 500 : 50;
      IntStream.range(0, entries).forEach(key -> cache.put(key, new byte[4000]));
      IntStream.range(0, entries).forEach(key -> cache.get(entries - 1 - key));

      CisternCache<?, ?> cistern = cache.unwrap(CisternCache.class);
      assertThat(cistern.tierStatistics())
          .containsOnlyKeys(expected)
          .allSatisfy((tier, figures) -> assertThat(figures.getHits()).as("%s", tier).isPositive());
    }
  }
}
