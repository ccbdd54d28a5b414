package dev.cistern.internal.jcache;

import dev.cistern.internal.codec.KeyCodec;
import dev.cistern.internal.codec.TypeDictionary;
import dev.cistern.internal.settings.CacheSettings;
import dev.cistern.internal.store.Store;
import dev.cistern.internal.store.StoreFactory;
import dev.cistern.internal.store.StoreSpec;
import java.time.InstantSource;
import java.util.function.UnaryOperator;
import javax.cache.Cache;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.MutableConfiguration;
import javax.cache.expiry.ExpiryPolicy;

/** Builds one cache's parts from its configuration, and takes them down again. */
final class CacheLife<K, V> {
  private final ManagerSpec manager;
  private final String name;
  private final CacheSettings settings;
  private final Workers workers;
  private final MutableConfiguration<K, V> configuration;
  private final Types<K, V> types;
  private final Events<K, V> events;
  private final Management management;
  private final Statistics statistics = new Statistics();
  private final UserCode userCode = new UserCode();

  CacheLife(
      ManagerSpec manager,
      String name,
      Configuration<K, V> given,
      CacheSettings settings,
      Workers workers) {
    this.manager = manager;
    this.name = name;
    this.settings = settings;
    this.workers = workers;
    configuration = Configurations.copyOf(given);
    Boolean storeByValue = settings.storeByValue();
    if (storeByValue != null && storeByValue != configuration.isStoreByValue()) {
      configuration.setStoreByValue(storeByValue);
    }
    if (settings.systemOfRecord() != null) {
      configuration.setReadThrough(true).setWriteThrough(true);
    }
    types = new Types<>(configuration.getKeyType(), configuration.getValueType());
    events = new Events<>(name, workers);
    management = new Management(manager.uri(), name, configuration, statistics);
  }

  /** After a failure the store is not open, and {@link #closeUserCode} frees the rest. */
  Operations<K, V> open(Cache<K, V> cache, StoreFactory stores, InstantSource clock) {
    StoreSpec<K, V> spec =
        new StoreSpec<>(
            name,
            types.keyType(),
            types.valueType(),
            configuration.isStoreByValue(),
            settings,
            new StoreRelay<>(cache, events, statistics));
    Integration<K, V> integration = Integration.choose(configuration, spec, manager, userCode);
    ExpiryPolicy policy = userCode.create(configuration.getExpiryPolicyFactory());
    Expiry expiry = new Expiry(name, clock, policy, settings, integration.readThrough());
    UnaryOperator<K> keyCopier =
        configuration.isStoreByValue()
            ? new KeyCodec<>(
                    types.keyType(),
                    cache.getCacheManager().getClassLoader(),
                    TypeDictionary.inMemory())
                ::copy
            : UnaryOperator.identity();
    // Listeners come before the store, which may find expired entries as soon as it opens.
    configuration.getCacheEntryListenerConfigurations().forEach(events::register);
    Store<K, V> store = integration.openStore(stores, spec);
    CacheParts<K, V> parts =
        new CacheParts<>(
            cache,
            types,
            store,
            expiry,
            events,
            statistics,
            new WriteThrough<>(integration.writer()),
            new PendingRefreshes(),
            keyCopier);
    return Operations.of(parts, integration, workers);
  }

  /** Closes the listeners, the loader, the writer and the policy. Safe to call again. */
  void closeUserCode(Deadline deadline) {
    events.close(deadline);
    userCode.close();
  }

  MutableConfiguration<K, V> currentConfiguration() {
    return Configurations.current(configuration, events, management);
  }

  Types<K, V> types() {
    return types;
  }

  Management management() {
    return management;
  }

  Statistics statistics() {
    return statistics;
  }
}
