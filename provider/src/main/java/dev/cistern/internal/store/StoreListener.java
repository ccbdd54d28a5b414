package dev.cistern.internal.store;

/** What a {@link Store} tells the JCache layer. Moves between tiers are not reported. */
public interface StoreListener<K, V> {
  /** Returns whether anybody wants expiry events. If not, expired entries go without a word. */
  boolean wantsExpired();

  /**
   * Reports an expired entry that the store just removed, on its own thread, with the key locked.
   */
  void expired(K key, StoreEntry<V> entry);

  /** Reports entries that left the last tier for lack of room. Must return at once. */
  void evicted(long count);
}
