package dev.cistern.internal.files;

import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** A durable cache may have had a value for the key, and damage has taken it. */
public final class LostEntryException extends CacheException {
  private static final long serialVersionUID = 1;

  public LostEntryException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
