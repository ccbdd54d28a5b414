package dev.cistern.internal.tiered;

import dev.cistern.internal.offheap.ShortLock;
import dev.cistern.internal.store.Lifetime;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The heap tier: a concurrent map in LRU order. A hit takes no lock. Whoever adds a node is handed
 * the <i>victim</i> that it displaces, which stays readable until that caller has spilled it and
 * calls {@link #drop}, or gives it back with {@link #spare}.
 */
final class HeapTier<V> {
  private final ConcurrentHashMap<Object, HeapNode<V>> nodes = new ConcurrentHashMap<>();
  private final ShortLock lock = new ShortLock();
  private final LruList order;

  /** Nodes that cannot spill, oldest first. They have a bound of their own. */
  private final Set<HeapNode<V>> pinned = new LinkedHashSet<>();

  private final long maxEntries;
  private final @Nullable HeapAllowance allowance;
  private final AtomicLong earliestDeadlineMillis = new AtomicLong(Lifetime.NEVER);

  /** Makes a tier that is bounded by its entries and, if it weighs them, by its allowance. */
  HeapTier(long maxEntries, boolean weighs) {
    this.maxEntries = maxEntries;
    this.allowance = weighs ? new HeapAllowance() : null;
    this.order = new LruList(maxEntries);
  }

  @Nullable HeapNode<V> get(Object key) {
    HeapNode<V> node = nodes.get(key);
    if (node != null) {
      order.touch(node);
    }
    return node;
  }

  @Nullable HeapNode<V> peek(Object key) {
    return nodes.get(key);
  }

  /** Installs the node in place of any other for its key, and returns a victim or null. */
  @Nullable HeapNode<V> put(HeapNode<V> node) {
    return link(node, nodes.put(node.key, node));
  }

  /**
   * Installs the node if its key has none and the test passes, atomically with respect to {@link
   * #put} and {@link #remove}. Returns a victim or null.
   */
  @SuppressWarnings("ReferenceEquality")
  @Nullable HeapNode<V> putIfAbsent(HeapNode<V> node, BooleanSupplier stillCurrent) {
    HeapNode<V> held =
        nodes.computeIfAbsent(node.key, k -> stillCurrent.getAsBoolean() ? node : null);
    return held == node ? link(node, null) : null;
  }

  private @Nullable HeapNode<V> link(HeapNode<V> node, @Nullable HeapNode<V> replaced) {
    noteDeadline(node.lifetime.deadlineMillis());
    lock.lock();
    try {
      if (replaced != null) {
        retire(replaced);
      }
      order.add(node);
      return takeVictim();
    } finally {
      lock.unlock();
    }
  }

  /** Installs a node that no other displaces. Returns whether that cost the oldest such node. */
  boolean pin(HeapNode<V> node) {
    HeapNode<V> replaced = nodes.put(node.key, node);
    noteDeadline(node.lifetime.deadlineMillis());
    HeapNode<V> oldest = null;
    lock.lock();
    try {
      if (replaced != null) {
        retire(replaced);
      }
      pinned.add(node);
      if (pinned.size() > maxEntries) {
        oldest = pinned.iterator().next();
        pinned.remove(oldest);
      }
    } finally {
      lock.unlock();
    }
    return oldest != null && drop(oldest);
  }

  private void retire(HeapNode<V> node) {
    if (node.state == HeapNode.State.PINNED) {
      pinned.remove(node);
    } else {
      order.retire(node);
    }
  }

  /** Returns a further victim, if the tier is still over its bounds. */
  @Nullable HeapNode<V> nextVictim() {
    if (!isOverBounds()) {
      return null;
    }
    lock.lock();
    try {
      return takeVictim();
    } finally {
      lock.unlock();
    }
  }

  @SuppressWarnings("unchecked") // Nothing else is added.
  private @Nullable HeapNode<V> takeVictim() {
    return isOverBounds() ? (HeapNode<V>) order.takeOldest() : null;
  }

  private boolean isOverBounds() {
    return order.size() > maxEntries || !mayWeigh(order.weightBytes());
  }

  private boolean mayWeigh(long weightBytes) {
    return allowance == null || allowance.covers(weightBytes);
  }

  /** Makes way for other caches. Returns a victim or null. */
  @Nullable HeapNode<V> trim() {
    if (allowance != null) {
      allowance.trim(order.weightBytes());
    }
    return nextVictim();
  }

  void releaseAllowance() {
    if (allowance != null) {
      allowance.release();
    }
  }

  /** Removes a victim, and returns whether it was still its key's node. */
  boolean drop(HeapNode<V> victim) {
    return nodes.remove(victim.key, victim);
  }

  void spare(HeapNode<V> victim) {
    lock.lock();
    try {
      order.add(victim);
    } finally {
      lock.unlock();
    }
  }

  void remove(Object key) {
    HeapNode<V> node = nodes.remove(key);
    if (node != null) {
      lock.lock();
      try {
        retire(node);
      } finally {
        lock.unlock();
      }
    }
  }

  /** Returns a live view, which never shows a key twice. */
  Collection<HeapNode<V>> nodes() {
    return nodes.values();
  }

  long entries() {
    return nodes.mappingCount();
  }

  long weightBytes() {
    return order.weightBytes();
  }

  boolean hasRoom() {
    return order.size() < maxEntries && mayWeigh(order.weightBytes() + 1);
  }

  void noteDeadline(long deadlineMillis) {
    if (deadlineMillis < earliestDeadlineMillis.get()) {
      earliestDeadlineMillis.accumulateAndGet(deadlineMillis, Math::min);
    }
  }

  /** Returns whether a node may have expired. If so, the caller notes all deadlines afresh. */
  boolean beginExpirySweep(long nowMillis) {
    if (earliestDeadlineMillis.get() > nowMillis) {
      return false;
    }
    earliestDeadlineMillis.set(Lifetime.NEVER);
    return true;
  }

  /** Lets go of every node, once nothing is added any more. */
  void clear() {
    nodes.keySet().forEach(this::remove);
  }
}
