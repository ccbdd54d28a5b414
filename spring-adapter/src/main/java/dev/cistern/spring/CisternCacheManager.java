package dev.cistern.spring;

import dev.cistern.internal.settings.Settings;
import dev.cistern.internal.spring.ContextManager;
import dev.cistern.internal.spring.SpringCaches;
import java.net.URI;
import java.util.Collection;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanClassLoaderAware;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.context.EnvironmentAware;
import org.springframework.core.env.Environment;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.util.ClassUtils;

/**
 * A Spring cache manager whose caches are Cistern's, made on first use.
 *
 * <p>Spring Boot configures one. Without Boot, return {@code new CisternCacheManager()} from a
 * {@code @Bean} method. It reads {@code cistern.properties} from the class path, lays the {@code
 * cistern.*} keys of the context's environment over that, and holds its directories until the
 * context closes. Outside a container, call {@link #afterPropertiesSet} and {@link #destroy}.
 */
public final class CisternCacheManager
    implements CacheManager,
        EnvironmentAware,
        BeanClassLoaderAware,
        InitializingBean,
        DisposableBean {
  private URI settingsLocation = Settings.DEFAULT_URI;
  private Environment environment = new StandardEnvironment();
  private ClassLoader classLoader = Objects.requireNonNull(ClassUtils.getDefaultClassLoader());
  private @Nullable Boolean transactionAware;
  private @Nullable ContextManager manager;
  private volatile @Nullable SpringCaches caches;

  /** Makes a manager that opens when it is initialized as a bean. */
  public CisternCacheManager() {}

  CisternCacheManager(ContextManager manager) {
    this.manager = manager;
  }

  /**
   * Names the settings file that takes the place of {@code cistern.properties}, such as {@code
   * classpath:conf/shop.properties}.
   *
   * @throws IllegalStateException if the settings have been read
   */
  public void setSettingsLocation(URI location) {
    if (manager != null) {
      throw new IllegalStateException(
          "The settings have been read. Under Spring Boot, name the file in spring.cache.jcache.config");
    }
    settingsLocation = Objects.requireNonNull(location, "location");
  }

  /**
   * Makes puts and evictions inside a transaction wait for its commit, whatever {@code
   * cistern.spring.transaction-aware} says. This needs {@code spring-context-support} and {@code
   * spring-tx}.
   *
   * @throws IllegalStateException if the bean has been initialized
   */
  public void setTransactionAware(boolean transactionAware) {
    if (caches != null) {
      throw new IllegalStateException("Call setTransactionAware before the bean is initialized");
    }
    this.transactionAware = transactionAware;
  }

  /**
   * Returns the JCache manager underneath, to create typed caches or to give to Hibernate. Its
   * {@code close()} does nothing, because it closes with this bean.
   */
  public javax.cache.CacheManager getNativeCacheManager() {
    return initialized().manager();
  }

  /** Returns the cache of that name, and creates it from the settings if there is none. */
  @Override
  public Cache getCache(String name) {
    return initialized().get(name);
  }

  /**
   * Returns the names of the caches that have been used or that a setting names. Hibernate's
   * update-timestamps region is left out, because clearing it would revive stale query results.
   */
  @Override
  public Collection<String> getCacheNames() {
    return initialized().names();
  }

  @Override
  public void setEnvironment(Environment environment) {
    this.environment = environment;
  }

  @Override
  public void setBeanClassLoader(ClassLoader classLoader) {
    this.classLoader = classLoader;
  }

  /**
   * Reads the settings and locks the directories. Further calls do nothing.
   *
   * @throws javax.cache.CacheException if a setting is wrong or a directory cannot be used
   */
  @Override
  public void afterPropertiesSet() {
    if (caches != null) {
      return;
    }
    if (manager == null) {
      manager = ContextManager.open(settingsLocation, classLoader, environment);
    }
    try {
      caches =
          new SpringCaches(
              manager, Objects.requireNonNullElse(transactionAware, manager.isTransactionAware()));
    } catch (RuntimeException e) {
      manager.destroy();
      throw e;
    }
  }

  /** Stores what each cache's durability promises, ends the threads and frees the directories. */
  @Override
  public void destroy() {
    SpringCaches current = caches;
    if (current != null) {
      try {
        current.close();
      } finally {
        current.manager().destroy();
      }
    }
  }

  private SpringCaches initialized() {
    SpringCaches current = caches;
    if (current == null) {
      throw new IllegalStateException(
          "This CisternCacheManager is not initialized: make it a bean, or call afterPropertiesSet()");
    }
    return current;
  }
}
