package dev.cistern;

import dev.cistern.internal.jcache.ManagerRegistry;
import dev.cistern.internal.settings.Settings;
import java.net.URI;
import java.util.Objects;
import java.util.Properties;
import javax.cache.CacheManager;
import javax.cache.configuration.OptionalFeature;
import javax.cache.spi.CachingProvider;
import org.jspecify.annotations.Nullable;

/**
 * Cistern's JCache provider, which {@link javax.cache.Caching} finds on the class path.
 *
 * <p>A manager's URI names its settings file, and the default URI stands for {@code
 * cistern.properties} on the class path. The properties given when a manager is first asked for
 * override that file. A manager holds on to its class loader until it is closed.
 */
public final class CisternCachingProvider implements CachingProvider {
  private final ManagerRegistry managers = new ManagerRegistry();

  /** Makes a provider that has no managers yet. */
  public CisternCachingProvider() {}

  @Override
  public CacheManager getCacheManager(
      @Nullable URI uri, @Nullable ClassLoader classLoader, @Nullable Properties properties) {
    return managers.get(
        this,
        orDefault(uri),
        orDefault(classLoader),
        properties == null ? getDefaultProperties() : properties);
  }

  @Override
  public CacheManager getCacheManager(@Nullable URI uri, @Nullable ClassLoader classLoader) {
    return getCacheManager(uri, classLoader, null);
  }

  @Override
  public CacheManager getCacheManager() {
    return getCacheManager(null, null, null);
  }

  @Override
  public ClassLoader getDefaultClassLoader() {
    return Objects.requireNonNullElseGet(
        CisternCachingProvider.class.getClassLoader(), ClassLoader::getSystemClassLoader);
  }

  @Override
  public URI getDefaultURI() {
    return Settings.DEFAULT_URI;
  }

  @Override
  public Properties getDefaultProperties() {
    return new Properties();
  }

  @Override
  public void close() {
    managers.closeAll();
  }

  @Override
  public void close(@Nullable ClassLoader classLoader) {
    managers.closeAll(orDefault(classLoader));
  }

  @Override
  public void close(@Nullable URI uri, @Nullable ClassLoader classLoader) {
    managers.close(orDefault(uri), orDefault(classLoader));
  }

  @Override
  public boolean isSupported(OptionalFeature feature) {
    return feature == OptionalFeature.STORE_BY_REFERENCE;
  }

  private URI orDefault(@Nullable URI uri) {
    return uri == null ? getDefaultURI() : uri;
  }

  private ClassLoader orDefault(@Nullable ClassLoader classLoader) {
    return classLoader == null ? getDefaultClassLoader() : classLoader;
  }
}
