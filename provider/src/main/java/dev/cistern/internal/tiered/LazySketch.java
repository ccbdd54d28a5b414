package dev.cistern.internal.tiered;

import dev.cistern.internal.flash.Log;
import dev.cistern.internal.offheap.FrequencySketch;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A frequency sketch that is made when first needed, to fit the number of entries a log holds. */
final class LazySketch implements AutoCloseable {
  private static final double SIGHTINGS_PER_ENTRY = 2.25;
  private static final long MIN_ENTRIES = 256;

  private final AtomicReference<@Nullable FrequencySketch> sketch = new AtomicReference<>();

  FrequencySketch sizedFor(Log log) {
    FrequencySketch existing = sketch.get();
    if (existing != null) {
      return existing;
    }
    FrequencySketch fresh =
        new FrequencySketch((long) (SIGHTINGS_PER_ENTRY * Math.max(MIN_ENTRIES, log.entries())));
    existing = sketch.compareAndExchange(null, fresh);
    if (existing == null) {
      return fresh;
    }
    fresh.close();
    return existing;
  }

  @Override
  public void close() {
    FrequencySketch existing = sketch.get();
    if (existing != null) {
      existing.close();
    }
  }
}
