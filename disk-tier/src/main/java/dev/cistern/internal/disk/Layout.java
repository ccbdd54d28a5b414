package dev.cistern.internal.disk;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** One immutable version of a whole store: shards that cover every hash, in signed order. */
final class Layout {
  static final Layout EMPTY = new Layout(List.of(Shard.empty(Long.MIN_VALUE, 0)), null);

  private final List<Shard> shards;
  private final long[] firstHashes;
  private final @Nullable String loss;
  private long entries;
  private long payloadBytes;
  private long footprintBytes;
  private long largestFootprintBytes;
  private long fileBytes;

  /** Gives the range of each empty shard to a neighbour, unless only one of them has a loss. */
  Layout(List<Shard> ranges, @Nullable String loss) {
    this.shards = new ArrayList<>(ranges.size());
    this.loss = loss;
    for (Shard shard : ranges) {
      Shard last = shards.isEmpty() ? null : shards.get(shards.size() - 1);
      if (last == null
          || last.has(Shard.LOST) != shard.has(Shard.LOST)
          || !(last.isEmpty() || shard.isEmpty())) {
        shards.add(shard);
      } else if (last.isEmpty()) {
        shards.set(shards.size() - 1, shard.withFirstHash(last.firstHash()));
      }
      entries += shard.totals().entries();
      payloadBytes += shard.totals().payloadBytes();
      footprintBytes += shard.footprintBytes();
      largestFootprintBytes = Math.max(largestFootprintBytes, shard.footprintBytes());
      fileBytes += shard.fileBytes();
    }
    this.firstHashes = shards.stream().mapToLong(Shard::firstHash).toArray();
  }

  List<Shard> shards() {
    return shards;
  }

  Shard shardOf(long hash) {
    return shards.get(indexOf(hash));
  }

  /** The end, inclusive, of the range that holds a hash. */
  long lastHashOf(long hash) {
    int next = indexOf(hash) + 1;
    return next == firstHashes.length ? Long.MAX_VALUE : firstHashes[next] - 1;
  }

  /** Reads the hashes of the entries from {@code first} to {@code last}, inclusive. */
  long[] hashes(long first, long last) {
    LongStream.Builder hashes = LongStream.builder();
    for (Shard shard : shards.subList(indexOf(first), indexOf(last) + 1)) {
      for (Cursor cursor = shard.cursorFrom(first); cursor.nextEntry() && cursor.hash() <= last; ) {
        hashes.add(cursor.hash());
      }
    }
    return hashes.build().toArray();
  }

  /** Replaces one of this layout's shards by others that cover the same range. */
  Layout replace(Shard old, List<Shard> replacements) {
    List<Shard> changed = new ArrayList<>(shards);
    int index = indexOf(old.firstHash());
    changed.remove(index);
    changed.addAll(index, replacements);
    return new Layout(changed, loss);
  }

  @Nullable String loss() {
    return loss;
  }

  /** Adds to the account of what was lost, as far as the manifest has room. */
  Layout withLoss(String more) {
    String all = loss == null ? more : loss.contains(more) ? loss : loss + "; " + more;
    String cut = "...";
    return new Layout(
        shards,
        all.length() <= Manifest.MAX_LOSS_CHARS
            ? all
            : all.substring(0, Manifest.MAX_LOSS_CHARS - cut.length()) + cut);
  }

  /** Forgets which ranges have lost entries, and what was lost. */
  Layout withoutLoss() {
    return new Layout(
        shards.stream().map(s -> s.withFlags(s.flags() & ~Shard.LOST)).toList(), null);
  }

  long entries() {
    return entries;
  }

  long payloadBytes() {
    return payloadBytes;
  }

  long liveBytes() {
    return payloadBytes + entries * Slot.TABLE_BYTES;
  }

  /** The most that the shards' files would take without garbage. */
  long footprintBytes() {
    return footprintBytes;
  }

  long largestFootprintBytes() {
    return largestFootprintBytes;
  }

  long fileBytes() {
    return fileBytes;
  }

  private int indexOf(long hash) {
    int index = Arrays.binarySearch(firstHashes, hash);
    return index >= 0 ? index : -index - 2;
  }
}
