package dev.cistern.internal.store;

/**
 * When an entry ends, in milliseconds since the epoch. It is stored with the entry in every tier.
 *
 * @param deadlineMillis the first instant at which the entry is expired
 * @param limitMillis the latest deadline that an access may give it
 * @param refreshMillis the instant from which a read should reload it in the background
 */
public record Lifetime(long deadlineMillis, long limitMillis, long refreshMillis) {
  public static final long NEVER = Long.MAX_VALUE;
  public static final Lifetime ETERNAL = new Lifetime(NEVER, NEVER, NEVER);

  public boolean isExpiredAt(long nowMillis) {
    return nowMillis >= deadlineMillis;
  }
}
