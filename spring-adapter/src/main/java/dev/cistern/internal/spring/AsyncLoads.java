package dev.cistern.internal.spring;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache.ValueWrapper;

/**
 * {@code sync = true} for methods that return a future or a publisher: callers of one key share one
 * lookup and one call of the method, and no thread waits for it.
 *
 * <p>A load holds no lock, so a write can overtake it. A write first outdates the key's load, which
 * then serves its callers and stores nothing. A load that is still current takes its place among
 * the deferred writes in the same atomic step in which it leaves the map, so a write that does not
 * find it is ordered after it.
 */
final class AsyncLoads {
  private final DeferredWrites deferred;
  private final Executor readers;
  private final Map<Object, CompletableFuture<@Nullable Object>> running =
      new ConcurrentHashMap<>();

  AsyncLoads(DeferredWrites deferred, Executor readers) {
    this.deferred = deferred;
    this.readers = readers;
  }

  /**
   * Returns the value that the lookup finds, or else loads and stores one. Each caller gets a
   * future of its own, which it may cancel.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome goes to the shared future.
  CompletableFuture<?> get(
      Object key,
      Supplier<@Nullable CompletableFuture<@Nullable ValueWrapper>> lookup,
      Supplier<? extends CompletableFuture<?>> loader,
      Consumer<@Nullable Object> store) {
    CompletableFuture<@Nullable Object> load = new CompletableFuture<>();
    CompletableFuture<@Nullable Object> other = running.putIfAbsent(key, load);
    if (other != null) {
      return other.copy();
    }
    completedFuture(key)
        .thenCompose(ignored -> orMiss(lookup.get()))
        .<@Nullable Object>thenCompose(
            hit ->
                hit != null
                    ? completedFuture(hit.get())
                    : loader.get().thenCompose(value -> keep(key, load, value, store)))
        .whenComplete(
            (value, failure) -> {
              running.remove(key, load);
              if (failure == null) {
                load.complete(value);
              } else {
                load.completeExceptionally(MethodFailures.unwrap(failure));
              }
            });
    return load.copy();
  }

  private static CompletableFuture<@Nullable ValueWrapper> orMiss(
      @Nullable CompletableFuture<@Nullable ValueWrapper> found) {
    return found != null ? found : completedFuture(null);
  }

  private CompletableFuture<@Nullable Object> keep(
      Object key,
      CompletableFuture<?> load,
      @Nullable Object value,
      Consumer<@Nullable Object> store) {
    DeferredWrites.@Nullable Turn[] turn = {null};
    running.computeIfPresent(
        key,
        (same, current) -> {
          if (current != load) {
            return current;
          }
          turn[0] = deferred.reserve(key);
          return null;
        });
    if (turn[0] == null) {
      return completedFuture(value);
    }
    return turn[0]
        .run(() -> store.accept(value))
        .whenCompleteAsync((ignored, failure) -> {}, readers) // Leaves the writer's thread.
        .thenApply(ignored -> value);
  }

  /** Makes a write of the key, or of {@link DeferredWrites#ALL}, that no running load undoes. */
  <R extends @Nullable Object> R overtake(Object key, Supplier<R> write) {
    outdate(key);
    try {
      return write.get();
    } finally {
      outdate(key); // Later callers must not join a lookup that began before the write was done.
    }
  }

  private void outdate(Object key) {
    if (key == DeferredWrites.ALL) {
      running.clear();
    } else {
      running.remove(key);
    }
  }
}
