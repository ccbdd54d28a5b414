package dev.cistern.internal.cluster;

import dev.cistern.internal.store.Lifetime;
import dev.cistern.internal.store.StoreEntry;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An entry as one caller read it. */
final class ClusterEntry<V> implements StoreEntry<V> {
  private final SharedCache<?, V> cache;
  private final byte[] envelope;
  private @Nullable V unused;

  private ClusterEntry(SharedCache<?, V> cache, byte[] envelope, V value) {
    this.cache = cache;
    this.envelope = envelope;
    this.unused = value;
  }

  /** Decodes at once, because a value that cannot be decoded is a miss. */
  static <V> @Nullable StoreEntry<V> of(SharedCache<?, V> cache, byte @Nullable [] envelope) {
    V value = envelope == null ? null : cache.decode(envelope);
    return envelope == null || value == null ? null : new ClusterEntry<>(cache, envelope, value);
  }

  @Override
  public V value() {
    V value = unused;
    unused = null;
    return value != null ? value : Objects.requireNonNull(cache.decode(envelope));
  }

  @Override
  public Lifetime lifetime() {
    return Envelope.lifetime(envelope);
  }
}
