package dev.cistern.internal.jcache;

import dev.cistern.internal.codec.KeyCodec;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.integration.CacheLoaderException;
import org.jspecify.annotations.Nullable;

/**
 * Lets the callers that wait for one key share a load that stored nothing. When a load finds a
 * value they all find it in the cache; without this, when it fails or finds none, each of them
 * would call the loader again, one after the other.
 */
final class Flights {
  private final Map<Object, Flight> open = new ConcurrentHashMap<>();

  /** Call this before waiting for the key's lock. */
  Flight join(Object key) {
    return open.computeIfAbsent(KeyCodec.identity(key), Flight::new);
  }

  /** One load. Its outcome is guarded by the key's lock. */
  final class Flight implements AutoCloseable {
    private final Object identity;
    private boolean foundNothing;
    private @Nullable CacheLoaderException failure;

    private Flight(Object identity) {
      this.identity = identity;
    }

    /** Returns whether another caller's load found nothing, and throws if that load failed. */
    boolean foundNothing() {
      if (failure != null) {
        throw new CacheLoaderException(
            failure.getMessage(), Objects.requireNonNullElse(failure.getCause(), failure));
      }
      return foundNothing;
    }

    void endWith(@Nullable Object value) {
      foundNothing = value == null;
      close();
    }

    void fail(CacheLoaderException failure) {
      this.failure = failure;
      close();
    }

    /** Makes later callers start a load of their own. */
    @Override
    public void close() {
      open.remove(identity, this);
    }
  }
}
