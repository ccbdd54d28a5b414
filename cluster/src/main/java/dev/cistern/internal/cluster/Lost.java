package dev.cistern.internal.cluster;

import javax.cache.CacheException;

/** A durable cache knows that it had an entry, but not its value. */
@SuppressWarnings("serial")
final class Lost extends CacheException {
  Lost(String message) {
    super(message);
  }
}
