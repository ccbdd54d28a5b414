package dev.cistern.internal.tiered;

import org.jspecify.annotations.Nullable;

/**
 * Least-recently-used order that a hit maintains with at most one plain store.
 *
 * <p>Time passes in <i>ages</i> of a 64th of the capacity's insertions, and the list has a marker
 * where each begins. A hit writes the present age into its link. When that link reaches the old end
 * it moves behind the marker of that age, where an exact LRU would have had it all along. The order
 * is thus exact but among entries last used in the same age.
 *
 * <p>Only {@link #touch} is thread-safe.
 */
final class LruList {
  private static final int AGES_PER_CAPACITY = 64;
  private static final int MARKERS = 128;
  private static final int MAX_MOVES_PER_EVICTION = 4096;

  /** A member of the list, or a marker. */
  static class Link {
    final int weightBytes;
    private Link previous = this;
    private Link next = this;
    private int usedInAge;
    private int placedInAge;
    private int reportedAge;
    private boolean moved;
    private boolean retired;

    Link(int weightBytes) {
      this.weightBytes = weightBytes;
    }

    /** Returns whether it has had a hit, other than in the age in which it arrived. */
    final boolean wasHit() {
      return moved || usedInAge != placedInAge;
    }

    /** Returns whether it has had a hit since this method last said so. */
    final boolean takeHit() {
      int used = usedInAge;
      boolean hit = used != reportedAge;
      reportedAge = used;
      return hit;
    }

    @SuppressWarnings("ReferenceEquality")
    private boolean isLinked() {
      return next != this;
    }
  }

  private static final class Marker extends Link {
    Marker() {
      super(0);
    }
  }

  /** Changes rarely, and every hit reads it: it must not share a cache line with the list. */
  private final int[] age = new int[32];

  private static final int NOW = 16;

  private final Link ends = new Marker();
  private final Link[] markers = new Link[MARKERS];
  private final long insertionsPerAge;
  private long insertionsInAge;
  private long size;
  private long weightBytes;

  LruList(long capacity) {
    this.insertionsPerAge = Math.max(1, capacity / AGES_PER_CAPACITY);
    for (int i = 0; i < MARKERS; i++) {
      markers[i] = new Marker();
    }
    insertAfter(ends, markers[0]);
  }

  long size() {
    return size;
  }

  long weightBytes() {
    return weightBytes;
  }

  void touch(Link link) {
    int now = age[NOW];
    if (link.usedInAge != now) {
      link.usedInAge = now;
    }
  }

  /** Adds the link as the most recently used, unless it has been retired. */
  void add(Link link) {
    if (link.retired) {
      return;
    }
    link.usedInAge = age[NOW];
    link.placedInAge = age[NOW];
    link.reportedAge = age[NOW];
    insertAfter(ends.previous, link);
    size++;
    weightBytes += link.weightBytes;
    // With large values the tier is bounded by weight, and holds far less than its capacity.
    if (++insertionsInAge >= Math.min(insertionsPerAge, size / AGES_PER_CAPACITY + 1)) {
      insertionsInAge = 0;
      Link marker = markerOf(++age[NOW]);
      unlink(marker);
      insertAfter(ends.previous, marker);
    }
  }

  /** Removes the link for good, whether it is in the list, has left it or is yet to be added. */
  void retire(Link link) {
    link.retired = true;
    take(link);
  }

  /** Takes out the least recently used link, which {@link #add} may bring back. */
  @SuppressWarnings("ReferenceEquality")
  @Nullable Link takeOldest() {
    int moves = 0;
    while (size > 0) {
      Link oldest = ends.next;
      int used = oldest.usedInAge;
      if (oldest == markerOf(age[NOW])) {
        oldest = oldest.next;
      } else if (oldest instanceof Marker) {
        unlink(oldest);
        continue;
      } else if (used != oldest.placedInAge
          && age[NOW] - used < MARKERS
          && markerOf(used).isLinked()
          && moves++ < MAX_MOVES_PER_EVICTION) {
        unlink(oldest);
        insertAfter(markerOf(used), oldest);
        oldest.placedInAge = used;
        oldest.moved = true;
        continue;
      }
      take(oldest);
      return oldest;
    }
    return null;
  }

  private void take(Link link) {
    if (link.isLinked()) {
      unlink(link);
      size--;
      weightBytes -= link.weightBytes;
    }
  }

  private Link markerOf(int age) {
    return markers[age & (MARKERS - 1)];
  }

  private static void insertAfter(Link before, Link link) {
    link.previous = before;
    link.next = before.next;
    before.next.previous = link;
    before.next = link;
  }

  private static void unlink(Link link) {
    link.previous.next = link.next;
    link.next.previous = link.previous;
    link.previous = link;
    link.next = link;
  }
}
