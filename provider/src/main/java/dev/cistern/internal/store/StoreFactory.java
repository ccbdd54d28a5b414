package dev.cistern.internal.store;

import dev.cistern.internal.settings.CacheSettings;

/** Opens the stores of one cache manager, and owns the threads and directories that they share. */
public interface StoreFactory extends AutoCloseable {
  /** Opens a store, attached to whatever an earlier run left under its name. */
  <K, V> Store<K, V> open(StoreSpec<K, V> spec);

  /** Deletes the files of a store that is not open, if it has any. */
  void destroy(String name, CacheSettings settings);

  /** Stops the threads and unlocks the directories. The stores must be closed first. */
  @Override
  void close();
}
