package dev.cistern.internal.store;

import dev.cistern.internal.settings.CacheSettings;

/** Everything that a {@link StoreFactory} needs to open one cache's store. */
public record StoreSpec<K, V>(
    String name,
    Class<K> keyType,
    Class<V> valueType,
    boolean storeByValue,
    CacheSettings settings,
    StoreListener<K, V> listener) {}
