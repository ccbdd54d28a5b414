package dev.cistern.internal.jcache;

import dev.cistern.internal.store.Store;
import java.util.Collection;
import java.util.function.UnaryOperator;
import javax.cache.Cache;

/**
 * What the operations of one open cache share.
 *
 * @param cache the source of events
 */
record CacheParts<K, V>(
    Cache<K, V> cache,
    Types<K, V> types,
    Store<K, V> store,
    Expiry expiry,
    Events<K, V> events,
    Statistics statistics,
    WriteThrough<K, V> writer,
    PendingRefreshes refreshes,
    UnaryOperator<K> keyCopier) {

  LockedKey<K, V> lock(K key) {
    return new LockedKey<>(this, key, store.lock(key), null);
  }

  LockedKeys<K, V> lockAll(Collection<K> keys) {
    return new LockedKeys<>(this, store.lockAll(keys));
  }

  /** Reports whatever is wrong with a value, before a writer or a tier hears of it. */
  NewValue<V> prepare(K key, V value) {
    types.checkValue(value);
    return new NewValue<>(value, store.prepare(key, value));
  }

  /** Returns a key that stays as it is after the current call has returned. */
  K detach(K key) {
    return keyCopier.apply(key);
  }
}
