package dev.cistern.internal.jcache;

import dev.cistern.internal.store.StoreEntry;
import dev.cistern.internal.store.StoreListener;
import java.lang.System.Logger.Level;
import javax.cache.Cache;
import javax.cache.event.EventType;

/** Turns what the store reports by itself into events and statistics. */
final class StoreRelay<K, V> implements StoreListener<K, V> {
  private static final System.Logger LOG = System.getLogger(StoreRelay.class.getName());

  private final Cache<K, V> cache;
  private final Events<K, V> events;
  private final Statistics statistics;

  StoreRelay(Cache<K, V> cache, Events<K, V> events, Statistics statistics) {
    this.cache = cache;
    this.events = events;
    this.statistics = statistics;
  }

  @Override
  public boolean wantsExpired() {
    return events.wants(EventType.EXPIRED);
  }

  @Override
  public void expired(K key, StoreEntry<V> entry) {
    try {
      V value = entry.value();
      Outbox<K, V> outbox = new Outbox<>(events);
      outbox.add(new EntryEvent<>(cache, EventType.EXPIRED, key, value, value));
      outbox.announce();
      outbox.finish();
    } catch (RuntimeException e) {
      LOG.log(Level.WARNING, "An expiry listener of cache " + cache.getName() + " failed", e);
    }
  }

  @Override
  public void evicted(long count) {
    statistics.countEvictions(count);
  }
}
