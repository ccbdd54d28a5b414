package dev.cistern.internal.flash;

/**
 * Decides, for one batch of segments, which records stay in the log because they were read: the
 * group second chance of "Flash as Cache Extension for Online Transactional Workloads", with a
 * counter in place of the reference bit. A survivor's counter drops by one.
 *
 * <p>Survivors may fill only part of the batch, so every batch frees space even when all of it was
 * read.
 */
final class SecondChance {
  private static final double MAX_SURVIVING_SHARE = 0.75;

  private long allowanceBytes;

  SecondChance(long batchBytes, boolean allowed) {
    this.allowanceBytes = allowed ? (long) (batchBytes * MAX_SURVIVING_SHARE) : 0;
  }

  boolean spares(int clock, int costBytes) {
    if (clock == 0 || allowanceBytes <= 0) {
      return false;
    }
    allowanceBytes -= costBytes;
    return true;
  }
}
