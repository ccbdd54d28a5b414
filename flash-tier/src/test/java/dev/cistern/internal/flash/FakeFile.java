package dev.cistern.internal.flash;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;

/** A sparse file under a page cache. Its pages are immutable, so a copy is cheap. */
final class FakeFile {
  static final int PAGE_BYTES = 4096;
  private static final int SECTOR_BYTES = 512;
  private static final int MAX_VERSIONS = 8;
  private static final Page HOLE = Page.settled(new byte[PAGE_BYTES]);

  /** What a power loss does to a page that has several versions. */
  enum Loss {
    KEEP,
    DROP,
    REORDER,
    TEAR_SECTORS,
    TEAR_ANYWHERE
  }

  /** The bytes that a read sees, and the versions that the medium may hold, oldest first. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Page(byte[] cached, List<byte[]> versions, boolean dirty) {
    static Page settled(byte[] bytes) {
      return new Page(bytes, List.of(bytes), false);
    }
  }

  private final TreeMap<Long, Page> pages;
  private final List<Long> dirtyPages;
  private long sizeBytes;

  FakeFile() {
    pages = new TreeMap<>();
    dirtyPages = new ArrayList<>();
  }

  FakeFile(FakeFile original) {
    pages = new TreeMap<>(original.pages);
    dirtyPages = new ArrayList<>(original.dirtyPages);
    sizeBytes = original.sizeBytes;
  }

  long sizeBytes() {
    return sizeBytes;
  }

  boolean hasPageAt(long offset) {
    return pages.containsKey(offset / PAGE_BYTES);
  }

  byte[] read(long offset, int length) {
    byte[] bytes = new byte[length];
    for (int done = 0; done < length; ) {
      int inPage = (int) ((offset + done) % PAGE_BYTES);
      int step = Math.min(length - done, PAGE_BYTES - inPage);
      Page page = pages.getOrDefault((offset + done) / PAGE_BYTES, HOLE);
      System.arraycopy(page.cached, inPage, bytes, done, step);
      done += step;
    }
    return bytes;
  }

  void write(long offset, byte[] bytes, Random random) {
    for (int done = 0; done < bytes.length; ) {
      long number = (offset + done) / PAGE_BYTES;
      int inPage = (int) ((offset + done) % PAGE_BYTES);
      int step = Math.min(bytes.length - done, PAGE_BYTES - inPage);
      Page old = pages.getOrDefault(number, HOLE);
      byte[] cached = old.cached.clone();
      System.arraycopy(bytes, done, cached, inPage, step);
      List<byte[]> versions = new ArrayList<>(old.versions);
      if (versions.size() == MAX_VERSIONS) {
        versions.remove(1 + random.nextInt(MAX_VERSIONS - 1));
      }
      versions.add(cached);
      pages.put(number, new Page(cached, versions, true));
      if (!old.dirty) {
        dirtyPages.add(number);
      }
      done += step;
      sizeBytes = Math.max(sizeBytes, offset + done);
    }
  }

  void force() {
    dirtyPages.forEach(number -> pages.computeIfPresent(number, (n, p) -> Page.settled(p.cached)));
    dirtyPages.clear();
  }

  /** As on Linux, the pages count as clean, whichever version the medium got. */
  void failForce(Random random) {
    for (long number : dirtyPages) {
      pages.computeIfPresent(number, (n, p) -> new Page(p.cached, List.of(any(p, random)), false));
    }
    dirtyPages.clear();
  }

  void losePower(Loss loss, Random random) {
    pages.replaceAll(
        (number, page) -> Page.settled(survivor(page, page.dirty ? loss : Loss.DROP, random)));
    dirtyPages.clear();
  }

  private static byte[] survivor(Page page, Loss loss, Random random) {
    return switch (loss) {
      case KEEP -> page.cached;
      case DROP -> page.versions.get(0);
      case REORDER -> any(page, random);
      case TEAR_SECTORS -> {
        byte[] torn = new byte[PAGE_BYTES];
        for (int at = 0; at < PAGE_BYTES; at += SECTOR_BYTES) {
          System.arraycopy(any(page, random), at, torn, at, SECTOR_BYTES);
        }
        yield torn;
      }
      case TEAR_ANYWHERE -> {
        byte[] torn = page.versions.get(0).clone();
        int differsAt = Math.max(0, Arrays.mismatch(torn, page.cached));
        int length = Math.min(PAGE_BYTES, differsAt + 1 + random.nextInt(8 << random.nextInt(9)));
        System.arraycopy(page.cached, 0, torn, 0, length);
        yield torn;
      }
    };
  }

  private static byte[] any(Page page, Random random) {
    return page.versions.get(random.nextInt(page.versions.size()));
  }

  void truncate(long newSizeBytes, Random random) {
    write(newSizeBytes, new byte[(int) (-newSizeBytes & (PAGE_BYTES - 1))], random);
    pages.tailMap((newSizeBytes + PAGE_BYTES - 1) / PAGE_BYTES).clear();
    sizeBytes = newSizeBytes;
  }
}
