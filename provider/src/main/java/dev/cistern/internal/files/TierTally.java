package dev.cistern.internal.files;

import dev.cistern.internal.flash.LogCounters;
import java.util.concurrent.atomic.LongAdder;

/** One tier's running totals, which outlive clears and failures. */
public final class TierTally {
  public final LogCounters device = new LogCounters();
  public final LongAdder hits = new LongAdder();
  public final LongAdder evictions = new LongAdder();
  public final LongAdder unreadable = new LongAdder();
}
