package dev.cistern.internal.jcache;

import dev.cistern.internal.store.Change;
import dev.cistern.internal.store.StoreEntry;
import dev.cistern.internal.store.StoreListener;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.function.Consumer;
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

  @Override
  public void whenListening(Runnable action) {
    events.whenListening(action);
  }

  @Override
  public void forwardTo(Consumer<List<Change<K, V>>> peers) {
    events.forwardTo(raised -> peers.accept(raised.stream().map(this::toChange).toList()));
  }

  private Change<K, V> toChange(EntryEvent<K, V> event) {
    return new Change<>(
        event.getEventType(), event.getKey(), event.getValue(), event.getOldValue());
  }

  @Override
  public void heard(List<Change<K, V>> changes) {
    Failures failures = new Failures();
    events.publishHere(
        changes.stream()
            .map(c -> new EntryEvent<>(cache, c.type(), c.key(), c.value(), c.oldValue()))
            .toList(),
        failures);
    events.awaitRoom();
    failures.rethrow();
  }
}
