package dev.cistern.internal.cluster;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.infinispan.AdvancedCache;
import org.infinispan.remoting.transport.Address;
import org.jspecify.annotations.Nullable;

/**
 * Locks across the cluster, as entries of a small cache of the engine. They move with its segments,
 * so a lock outlives the failure of any one node but its holder.
 *
 * <p>Equal keys can differ in their bytes, so an entry is a <i>bucket</i>: a list of tickets,
 * changed by compare-and-swap. The engine repeats a command after a change of topology and may then
 * report a failure for a swap that happened, so a node goes by whether its ticket is in the list. A
 * waiter polls, and removes a ticket whose holder is gone or no longer knows it.
 */
final class ClusterLocks {
  private static final long ASK_HOLDER_NANOS = 200_000_000;

  /** One holder's claim on one key of a bucket. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared by equals.
  record Ticket(byte[] bucket, byte[] key, Address node, long number) {
    boolean is(Ticket other) {
      return number == other.number && node.equals(other.node);
    }
  }

  private final Session session;
  private final Set<Long> held = ConcurrentHashMap.newKeySet();
  private final AtomicLong lastNumber = new AtomicLong();
  private final ReentrantLock starting = new ReentrantLock();
  private volatile @Nullable AdvancedCache<byte[], byte[]> buckets;

  ClusterLocks(Session session) {
    this.session = session;
  }

  private AdvancedCache<byte[], byte[]> buckets(Patience patience) {
    AdvancedCache<byte[], byte[]> started = buckets;
    if (started != null) {
      return started;
    }
    if (!patience.acquire(starting)) {
      throw new TryAgain("this node is still joining");
    }
    try {
      if (buckets == null) {
        buckets = session.startCache(name(), Engine.forLocks(session.config));
      }
      return buckets;
    } finally {
      starting.unlock();
    }
  }

  private String name() {
    return "locks-" + Long.toHexString(session.quorum.lineage());
  }

  /** Leaves, once the locks that only this node has a copy of have another. */
  void stop() {
    AdvancedCache<byte[], byte[]> started = buckets;
    if (started != null) {
      Patience patience = new Patience(session.config.failureTimeout());
      while (!Engine.isBalanced(started.getDistributionManager().getCacheTopology())
          && session.quorum.isServing()
          && !patience.isOver()) {
        Patience.sleep(TimeUnit.MILLISECONDS.toNanos(10));
      }
      session.stopCache(name());
    }
  }

  boolean isHeld(long number) {
    return held.contains(number);
  }

  /** Waits until no key of the bucket for which {@code isSameKey} holds is locked, and locks. */
  Ticket acquire(byte[] bucket, byte[] key, Predicate<byte[]> isSameKey, Patience patience) {
    Ticket mine = new Ticket(bucket, key, session.self(), lastNumber.incrementAndGet());
    held.add(mine.number);
    try {
      long askAtNanos = ASK_HOLDER_NANOS;
      while (true) {
        Ticket rival = session.retry(patience, () -> enter(mine, isSameKey, patience));
        if (rival == null) {
          return mine;
        }
        if (patience.waitedNanos() >= askAtNanos || !session.quorum.view().contains(rival.node)) {
          askAtNanos = patience.waitedNanos() + ASK_HOLDER_NANOS;
          session.retry(patience, () -> isAbandoned(rival, patience) && withdraw(rival, patience));
        }
        patience.pause("a key that another node has locked; this may be a deadlock");
      }
    } catch (RuntimeException e) {
      held.remove(mine.number);
      throw e;
    }
  }

  /** Returns the ticket that is in the way, or null if this one is in. */
  private @Nullable Ticket enter(Ticket mine, Predicate<byte[]> isSameKey, Patience patience) {
    var cache = buckets(patience);
    byte[] seen =
        session.await(cache.putIfAbsentAsync(mine.bucket, encode(List.of(mine))), patience);
    if (seen == null) {
      return null;
    }
    List<Ticket> tickets = decode(mine.bucket, seen);
    if (tickets.stream().noneMatch(mine::is)) {
      for (Ticket other : tickets) {
        if (isSameKey.test(other.key)) {
          return other;
        }
      }
      tickets.add(mine);
    }
    // Also if the ticket is there already: only the primary may have it so far.
    if (!session.await(cache.replaceAsync(mine.bucket, seen, encode(tickets)), patience)) {
      throw new TryAgain("a lock changed hands");
    }
    return null;
  }

  private boolean isAbandoned(Ticket ticket, Patience patience) {
    Optional<Address> holder = session.inView(ticket.node);
    if (holder.isPresent()) {
      return !session
          .call(holder.get(), Op.HOLDS_LOCK, "", new Out().number(ticket.number), patience)
          .flag();
    }
    // The holder may be a newcomer whose view is on its way here. The oldest node has it first.
    Address oldest = session.quorum.view().get(0);
    boolean known =
        session.call(oldest, Op.KNOWS_NODE, "", new Out().node(ticket.node), patience).flag();
    session.awaitLease(patience);
    return !known;
  }

  private boolean withdraw(Ticket ticket, Patience patience) {
    var cache = buckets(patience);
    byte[] seen = session.await(cache.getAsync(ticket.bucket), patience);
    List<Ticket> tickets = seen == null ? new ArrayList<>() : decode(ticket.bucket, seen);
    if (!tickets.removeIf(ticket::is)) {
      return false;
    }
    var swap =
        tickets.isEmpty()
            ? cache.removeAsync(ticket.bucket, seen)
            : cache.replaceAsync(ticket.bucket, seen, encode(tickets));
    if (!session.await(swap, patience)) {
      throw new TryAgain("a lock changed hands");
    }
    return true;
  }

  /** Unlocks in the background. If that fails, the next waiter clears up. */
  CompletableFuture<Boolean> release(Ticket ticket) {
    held.remove(ticket.number);
    Patience patience = new Patience(session.config.timeout());
    Supplier<Boolean> amongOthers = () -> session.retry(patience, () -> withdraw(ticket, patience));
    try {
      session.requireAlive();
      return buckets(patience)
          .removeAsync(ticket.bucket, encode(List.of(ticket)))
          .exceptionally(failure -> false)
          .thenCompose(
              done ->
                  done
                      ? CompletableFuture.completedFuture(true)
                      : CompletableFuture.supplyAsync(amongOthers, session.workers))
          .orTimeout(session.config.timeout().toMillis(), TimeUnit.MILLISECONDS)
          .exceptionally(failure -> false);
    } catch (RuntimeException e) {
      return CompletableFuture.completedFuture(false);
    }
  }

  private static byte[] encode(List<Ticket> tickets) {
    return new Out()
        .list(tickets, (out, each) -> out.block(each.key).node(each.node).number(each.number))
        .toBytes();
  }

  private static List<Ticket> decode(byte[] bucket, byte[] bytes) {
    return new In(bytes).list(in -> new Ticket(bucket, in.block(), in.node(), in.number()));
  }
}
