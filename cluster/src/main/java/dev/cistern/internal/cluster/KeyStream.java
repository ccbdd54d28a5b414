package dev.cistern.internal.cluster;

import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import org.infinispan.distribution.LocalizedCacheTopology;
import org.infinispan.remoting.transport.Address;

/** The keys of a whole cache, fetched from the primaries some segments at a time. */
final class KeyStream<K> implements Iterator<K> {
  private final SharedCache<K, ?> cache;
  private final BitSet remaining = Segments.where(segment -> true);
  private Iterator<byte[]> page = Collections.emptyIterator();

  KeyStream(SharedCache<K, ?> cache) {
    this.cache = cache;
  }

  @Override
  public boolean hasNext() {
    while (!page.hasNext() && !remaining.isEmpty()) {
      Patience patience = cache.patience();
      Seat seat = cache.seating.await(patience);
      In reply = seat.session.retry(patience, () -> fetch(seat));
      remaining.andNot(reply.bits());
      page = reply.list(In::block).iterator();
    }
    return page.hasNext();
  }

  private In fetch(Seat seat) {
    cache.requireLive(seat);
    LocalizedCacheTopology topology = seat.topology();
    Address primary = topology.getSegmentDistribution(remaining.nextSetBit(0)).primary();
    BitSet wanted =
        Segments.where(
            each ->
                remaining.get(each)
                    && topology.getSegmentDistribution(each).primary().equals(primary));
    return seat.session.call(
        primary,
        Op.KEYS,
        cache.name,
        new Out().number(seat.generation).bits(wanted),
        new Patience(Patience.BULK));
  }

  @Override
  public K next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return cache.keys.decode(page.next());
  }

  static Out answer(SharedCache<?, ?> cache, Session session, In request) {
    Seat seat = cache.reader.servingSeat(session, request.number());
    BitSet wanted = request.bits();
    LocalizedCacheTopology topology = seat.topology();
    if (!wanted.stream().allMatch(topology::isSegmentReadOwner)) {
      throw new TryAgain("a segment has moved");
    }
    Map<Integer, List<byte[]>> found = cache.replica.keysOf(wanted, wanted.nextSetBit(0));
    Reader.requireUnchanged(seat, topology);
    return new Out()
        .bits(Segments.where(found::containsKey))
        .list(found.values().stream().flatMap(List::stream).toList(), Out::block);
  }
}
