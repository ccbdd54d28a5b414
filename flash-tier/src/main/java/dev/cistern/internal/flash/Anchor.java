package dev.cistern.internal.flash;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Keeps the {@link Superblock} up to date. The second copy is written only after the first is
 * forced, and the first only after another force, so a power loss cannot tear both.
 */
final class Anchor {
  private final Ring ring;
  private final Catalog catalog;
  private final Flusher flusher;
  private final LogOptions options;
  private final LogCounters counters;
  private final int run;
  private final long runStart;
  private final ReentrantLock lock = new ReentrantLock();
  private long revision;
  private long tailSegment;
  private volatile long savedForced = -1;

  /** The position before which the lower tier has been given every record. */
  volatile long mirrored;

  /** Begins the run that follows the one in the given superblock, at the ring's head. */
  Anchor(
      Ring ring,
      Catalog catalog,
      Flusher flusher,
      LogOptions options,
      LogCounters counters,
      Superblock previous) {
    this.ring = ring;
    this.catalog = catalog;
    this.flusher = flusher;
    this.options = options;
    this.counters = counters;
    this.run = previous.run() + 1;
    this.runStart = ring.head;
    this.revision = previous.revision();
    this.tailSegment = ring.tailSegment;
    this.mirrored = Math.min(previous.mirrored(), ring.head);
  }

  int run() {
    return run;
  }

  boolean isBehind() {
    return savedForced < ring.head && options.persistence() != Persistence.VOLATILE;
  }

  /** Forces the log and records that it was, unless nothing has changed. */
  void save() throws IOException {
    lock.lock();
    try {
      if (savedForced < 0 || isBehind()) {
        write(false);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Forces the log and records that the segments before this one no longer count. */
  void saveTail(long segment) throws IOException {
    if (options.persistence() == Persistence.VOLATILE) {
      return;
    }
    lock.lock();
    try {
      tailSegment = segment;
      write(false);
    } finally {
      lock.unlock();
    }
  }

  void saveClosed() throws IOException {
    lock.lock();
    try {
      write(true);
      flusher.forceDevice();
    } finally {
      lock.unlock();
    }
  }

  private void write(boolean closed) throws IOException {
    boolean persistent = options.persistence() != Persistence.VOLATILE;
    long mirroredBefore = mirrored;
    long forced = persistent ? flusher.forceAllToDevice() : ring.head;
    Superblock superblock =
        new Superblock(
            ring.id,
            ++revision,
            ring.geometry,
            run,
            runStart,
            tailSegment,
            forced,
            mirroredBefore,
            catalog.index.size(),
            options.bootId(),
            catalog.largestPayloadBytes(),
            options.persistence(),
            closed);
    writeCopy(superblock, 0);
    if (persistent) {
      flusher.forceDevice();
    }
    writeCopy(superblock, 1);
    savedForced = forced;
  }

  private void writeCopy(Superblock superblock, int copy) throws IOException {
    ByteBuffer bytes = superblock.encode();
    int length = bytes.remaining();
    ring.device.write((long) copy * Superblock.COPY_DISTANCE_BYTES, bytes);
    counters.wrote(length);
  }
}
