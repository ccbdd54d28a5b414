package dev.cistern.internal.jcache;

import javax.cache.configuration.CompleteConfiguration;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;
import org.jspecify.annotations.Nullable;

/**
 * The loader and the writer that a cache uses.
 *
 * @param loader serves {@code loadAll} even if the cache is not read-through
 * @param writer null unless the cache is write-through
 */
record Integration<K, V>(
    @Nullable CacheLoader<K, V> loader, boolean readThrough, @Nullable CacheWriter<K, V> writer) {

  /** The one place where they are chosen. Whatever {@code userCode} makes closes with the cache. */
  @SuppressWarnings("unchecked") // A writer only consumes keys and values.
  static <K, V> Integration<K, V> choose(
      CompleteConfiguration<K, V> configuration, UserCode userCode) {
    var loaderFactory = configuration.getCacheLoaderFactory();
    var writerFactory =
        configuration.isWriteThrough() ? configuration.getCacheWriterFactory() : null;
    return new Integration<>(
        loaderFactory == null ? null : userCode.create(loaderFactory),
        loaderFactory != null && configuration.isReadThrough(),
        writerFactory == null ? null : (CacheWriter<K, V>) userCode.create(writerFactory));
  }
}
