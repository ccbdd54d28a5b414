package dev.cistern.internal.tiered;

import dev.cistern.CisternCachingProvider;
import dev.cistern.internal.jcache.JCacheManager;
import dev.cistern.internal.jcache.ManagerSpec;
import dev.cistern.internal.settings.Settings;
import dev.cistern.internal.store.Background;
import java.net.URI;
import java.time.InstantSource;
import java.util.Properties;
import javax.cache.CacheManager;

/** Opens managers whose background work, and whose machine's boot, a test decides. */
public final class SteppedManagers {
  private SteppedManagers() {}

  /** A boot id of 0 stands for a system that has none. */
  public static CacheManager open(Properties properties, Background background, long bootId) {
    CisternCachingProvider provider = new CisternCachingProvider();
    URI uri = provider.getDefaultURI();
    ClassLoader loader = provider.getDefaultClassLoader();
    Settings settings = Settings.load(uri, loader, properties);
    InstantSource clock = InstantSource.system();
    return new JCacheManager(
        new ManagerSpec(provider, uri, loader, properties, settings),
        clock,
        new TieredStoreFactory(settings, loader, clock, background, bootId));
  }
}
