package dev.cistern.internal.store;

/** Several locked keys whose writes share one forced write. */
public interface KeyBatch<K, V> extends AutoCloseable {
  /** Returns the handle of one of the locked keys. The batch closes it. */
  KeyHandle<V> handle(K key);

  /** Makes the writes so far as durable as the store promises. Call it before announcing them. */
  void commit();

  /** Commits, then unlocks every key even if that fails. */
  @Override
  void close();
}
