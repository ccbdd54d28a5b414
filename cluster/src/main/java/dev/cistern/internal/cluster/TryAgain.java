package dev.cistern.internal.cluster;

import javax.cache.CacheException;

/** A request met a change of membership or ownership, and may be repeated. */
@SuppressWarnings("serial")
final class TryAgain extends CacheException {
  TryAgain(String message) {
    super(message);
  }
}
