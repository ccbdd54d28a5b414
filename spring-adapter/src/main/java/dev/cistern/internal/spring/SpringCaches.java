package dev.cistern.internal.spring;

import dev.cistern.internal.settings.HibernateRegions;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.CacheException;
import org.springframework.cache.Cache;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;
import org.springframework.util.ClassUtils;

/** The Spring caches of one manager, and the threads that they share. */
public final class SpringCaches implements AutoCloseable {
  private static final List<String> TRANSACTION_CLASSES =
      List.of(
          "org.springframework.transaction.support.TransactionSynchronization",
          "org.springframework.cache.transaction.TransactionAwareCacheDecorator");

  private final ContextManager manager;
  private final boolean transactionAware;
  private final AsyncThreads threads;
  private final Map<String, Named> byName = new ConcurrentHashMap<>();

  private record Named(SpringCache plain, Cache decorated) {}

  public SpringCaches(ContextManager manager, boolean transactionAware) {
    ClassLoader loader = SpringCaches.class.getClassLoader();
    if (transactionAware
        && !TRANSACTION_CLASSES.stream().allMatch(name -> ClassUtils.isPresent(name, loader))) {
      throw new CacheException(
          "Transaction-aware caches need spring-context-support and spring-tx on the class path");
    }
    this.manager = manager;
    this.transactionAware = transactionAware;
    this.threads = new AsyncThreads(manager.getClassLoader());
  }

  public ContextManager manager() {
    return manager;
  }

  /** Returns the cache. On an event loop, opening its files is left to its first operation. */
  public Cache get(String name) {
    Named named = byName.get(name);
    if (named == null) {
      named = byName.computeIfAbsent(name, this::create);
      if (!EventLoops.isCurrent()) {
        named.plain().getNativeCache();
      }
    }
    return named.decorated();
  }

  private Named create(String name) {
    SpringCache cache = new SpringCache(name, manager, threads);
    return new Named(cache, transactionAware ? Transactions.decorate(cache) : cache);
  }

  public Collection<String> names() {
    Set<String> names = new TreeSet<>(manager.declaredNames());
    names.addAll(manager.openCaches().keySet());
    names.addAll(byName.keySet());
    names.removeIf(HibernateRegions::isTimestamps);
    return List.copyOf(names);
  }

  /** Applies the deferred writes and ends the threads. The manager stays open. */
  @Override
  public void close() {
    try (threads) {
      byName.values().forEach(named -> named.plain().finishWrites());
    }
  }

  /** A class of its own, so that its optional libraries load only when it is used. */
  private static final class Transactions {
    static Cache decorate(Cache cache) {
      return new TransactionAwareCacheDecorator(cache);
    }
  }
}
