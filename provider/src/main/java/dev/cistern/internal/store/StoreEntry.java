package dev.cistern.internal.store;

/** A value and its lifetime, as read from a {@link Store}. */
public interface StoreEntry<V> {
  /** Returns the value: under store-by-value, a copy that nobody else holds, on every call. */
  V value();

  Lifetime lifetime();
}
