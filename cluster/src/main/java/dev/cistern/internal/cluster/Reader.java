package dev.cistern.internal.cluster;

import java.util.Arrays;
import javax.cache.CacheException;
import org.infinispan.commons.IllegalLifecycleStateException;
import org.infinispan.distribution.DistributionInfo;
import org.infinispan.distribution.LocalizedCacheTopology;
import org.jspecify.annotations.Nullable;

/** Reads an entry from the right node's tiers. The engine would answer from any copy it likes. */
final class Reader {
  private final SharedCache<?, ?> cache;

  Reader(SharedCache<?, ?> cache) {
    this.cache = cache;
  }

  /** Returns the envelope of a value, never a marker. With {@code anyCopy} a backup may answer. */
  byte @Nullable [] read(Seat seat, byte[] key, boolean use, boolean anyCopy, Patience patience) {
    Session session = seat.session;
    byte[] orphan = null;
    while (true) {
      byte[] found = session.retry(patience, () -> fromOwner(seat, key, use, anyCopy, patience));
      if (found == null || !Envelope.isMarker(found)) {
        return found;
      }
      if (Arrays.equals(found, orphan)) {
        if (cache.isDurable()) {
          throw new Lost(
              "The durable cache "
                  + cache.name
                  + " lost this entry's value to damage or with a node; put or remove the key");
        }
        return null;
      }
      byte[] value = session.retry(patience, () -> fromWriter(session, found, patience));
      if (value != null) {
        return value;
      }
      orphan = found; // Either the value has arrived meanwhile, or it never will.
      patience.check("an entry to stop changing");
    }
  }

  private byte @Nullable [] fromOwner(
      Seat seat, byte[] key, boolean use, boolean anyCopy, Patience patience) {
    cache.requireLive(seat);
    Session session = seat.session;
    DistributionInfo owners = seat.topology().getSegmentDistribution(Segments.of(key));
    if (owners.isPrimary() || (anyCopy && owners.isReadOwner())) {
      return readHere(session, seat.generation, key, use, anyCopy);
    }
    Out request = new Out().number(seat.generation).block(key).flag(use).flag(anyCopy);
    return session.call(owners.primary(), Op.READ, cache.name, request, patience).optionalBlock();
  }

  private byte @Nullable [] fromWriter(Session session, byte[] marker, Patience patience) {
    Out request = new Out().number(Envelope.number(marker));
    return session
        .inView(Envelope.writer(marker))
        .map(
            writer -> session.call(writer, Op.FETCH, cache.name, request, patience).optionalBlock())
        .orElse(null);
  }

  byte @Nullable [] readHere(
      Session session, long generation, byte[] key, boolean use, boolean anyCopy) {
    Seat seat = servingSeat(session, generation);
    LocalizedCacheTopology topology = seat.topology();
    DistributionInfo role = topology.getSegmentDistribution(Segments.of(key));
    if (!(anyCopy ? role.isReadOwner() : role.isPrimary())) {
      throw new TryAgain("the key has moved");
    }
    boolean moveUp = use && role.isPrimary();
    byte[] found;
    try {
      found = seat.use(() -> cache.replica.read(key, moveUp));
    } catch (IllegalLifecycleStateException e) {
      throw new TryAgain("the cache " + cache.name + " is stopping");
    } catch (CacheException damaged) {
      if (use) {
        throw damaged;
      }
      found = Envelope.ofLoss(); // So that the key can be overwritten or removed.
    }
    requireUnchanged(seat, topology);
    return found != null ? found : cache.lapses.find(key);
  }

  Seat servingSeat(Session session, long generation) {
    Seat seat = cache.seating.current();
    if (seat == null
        || seat.generation != generation
        || !seat.session.equals(session)
        || !seat.isLive()) {
      throw new TryAgain("the cache " + cache.name + " is starting or stopping");
    }
    return seat;
  }

  /** Checks, after a read, that this node was entitled to it throughout. */
  static void requireUnchanged(Seat seat, LocalizedCacheTopology topology) {
    if (seat.topology().getTopologyId() != topology.getTopologyId()
        || !seat.isLive()
        || !seat.session.quorum.isServing()) {
      throw new TryAgain("the cluster is changing");
    }
  }
}
