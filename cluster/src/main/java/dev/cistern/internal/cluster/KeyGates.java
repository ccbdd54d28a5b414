package dev.cistern.internal.cluster;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Locks keys for this node's threads, and through {@link ClusterLocks} for the cluster. Threads
 * queue here, so only one per node contends there. A thread may lock a key again.
 */
final class KeyGates {
  private final SharedCache<?, ?> cache;
  private final Map<Object, Gate> gates = new ConcurrentHashMap<>();

  KeyGates(SharedCache<?, ?> cache) {
    this.cache = cache;
  }

  /** Locks a key on this node only. */
  Gate enter(byte[] key, Patience patience) {
    Object identity = cache.keys.identity(key);
    Gate gate =
        gates.compute(
            identity, (unused, old) -> (old == null ? new Gate(key, identity) : old).addUser());
    if (!patience.acquire(gate.lock)) {
      gate.removeUser();
      patience.check("a key that another thread has locked; this may be a deadlock");
    }
    return gate;
  }

  /** One key's lock. It stays in the table until the cluster has heard of its release. */
  final class Gate {
    private final byte[] key;
    private final Object identity;
    private final ReentrantLock lock = new ReentrantLock();
    private int users;
    private ClusterLocks.@Nullable Ticket ticket;
    private @Nullable Session session;
    private CompletableFuture<?> released = CompletableFuture.completedFuture(true);

    private Gate(byte[] key, Object identity) {
      this.key = key;
      this.identity = identity;
    }

    private Gate addUser() {
      users++;
      return this;
    }

    private void removeUser() {
      gates.compute(identity, (unused, gate) -> --users == 0 ? null : gate);
    }

    boolean isClusterWide() {
      return ticket != null;
    }

    /** Extends the lock to the cluster, unless it reaches that far already. */
    void extend(Seat seat, Patience patience) {
      if (session != null) {
        session.requireAlive();
        return;
      }
      Patience.glanceAt(released);
      boolean opaque = WireKeys.isOpaque(key);
      byte[] bucket = new Out().text(cache.name).block(WireKeys.bucket(key)).toBytes();
      ticket =
          seat.session.locks.acquire(
              bucket,
              opaque ? key : new byte[0],
              other -> !opaque || identity.equals(cache.keys.identity(other)),
              patience);
      session = seat.session;
      cache.backlog.sendNow(key);
    }

    void leave() {
      CompletableFuture<?> done = null;
      if (lock.getHoldCount() == 1 && session != null && ticket != null) {
        released = session.locks.release(ticket);
        done = released;
        session = null;
        ticket = null;
      }
      lock.unlock();
      if (done == null) {
        removeUser();
      } else {
        var unused = done.thenRun(this::removeUser);
      }
    }
  }
}
