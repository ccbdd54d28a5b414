package dev.cistern.spring;

import dev.cistern.CisternCache;
import dev.cistern.Tier;
import dev.cistern.TierStatistics;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;

/** Starts Boot applications. The tests name no class that differs between the Boot lines. */
public final class Apps {
  /** Caching with Cistern's auto-configuration and no other, which starts quickly. */
  @EnableCaching(proxyTargetClass = true)
  @ImportAutoConfiguration(CisternAutoConfiguration.class)
  public static class Caching {}

  private Apps() {}

  public static SpringApplicationBuilder app(Class<?>... sources) {
    return new SpringApplicationBuilder(sources)
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .logStartupInfo(false)
        .registerShutdownHook(false)
        .properties("logging.level.org.springframework.boot=off");
  }

  /** Returns the arguments for caches that survive a restart, followed by the given ones. */
  public static String[] warm(Path directory, String... more) {
    return Stream.concat(
            Stream.of(
                "--cistern.directory=" + directory,
                "--cistern.defaults.flash-size=8MB",
                "--cistern.defaults.durability=warm"),
            Arrays.stream(more))
        .toArray(String[]::new);
  }

  public static ConfigurableApplicationContext start(String... arguments) {
    return app(Caching.class).run(arguments);
  }

  public static Cache cache(ApplicationContext context, String name) {
    return context.getBean(CacheManager.class).getCache(name);
  }

  /** Returns null if the cache has no such tier. */
  public static TierStatistics tier(ApplicationContext context, String name, Tier tier) {
    javax.cache.Cache<?, ?> cache = (javax.cache.Cache<?, ?>) cache(context, name).getNativeCache();
    CisternCache<?, ?> cistern = cache.unwrap(CisternCache.class);
    return cistern.tierStatistics().get(tier);
  }
}
