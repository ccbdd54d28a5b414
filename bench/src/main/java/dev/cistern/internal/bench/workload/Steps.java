package dev.cistern.internal.bench.workload;

import java.util.SplittableRandom;

/**
 * Draws one thread's steps in advance. A step is a key's number to get, the complement of one to
 * overwrite, or {@link #NEW_KEY}. A thread overwrites only the keys whose numbers leave its own as
 * the remainder, so that each key has one writer and its latest version is known.
 */
final class Steps {
  static final int NEW_KEY = Integer.MIN_VALUE;

  private static final int STEPS_PER_KEY = 16;
  private static final int MAX_STEPS = 1 << 22;

  /** Spreads popular keys over the order of loading. It is prime, so no two ranks meet. */
  private static final long SCATTER = 2_654_435_761L;

  private static final double LN_2 = Math.log(2);

  private Steps() {}

  /** Returns steps whose count is a power of two. */
  static int[] draw(Shape shape, int thread, int threads) {
    SplittableRandom random = new SplittableRandom(thread);
    int keys = shape.keys();
    int[] steps = new int[(int) Math.min(MAX_STEPS, Long.highestOneBit(keys) * STEPS_PER_KEY)];
    for (int i = 0; i < steps.length; i++) {
      int id =
          shape.zipf() ? (int) (zipfRank(random, keys) * SCATTER % keys) : random.nextInt(keys);
      double kind = random.nextDouble();
      if (kind < shape.newShare()) {
        steps[i] = NEW_KEY;
      } else if (kind < shape.newShare() + shape.overwriteShare()) {
        int own = id - id % threads + thread;
        steps[i] = ~(own < keys ? own : thread);
      } else {
        steps[i] = id;
      }
    }
    return steps;
  }

  /**
   * Returns a rank k from 1 to {@code keys} with a chance in proportion to 1/k. A log-uniform draw
   * gives ln(1 + 1/k), and rejection corrects that; it accepts at least 69% of the draws.
   */
  private static int zipfRank(SplittableRandom random, int keys) {
    double span = Math.log(keys + 1.0);
    while (true) {
      int rank = Math.min(keys, (int) Math.exp(random.nextDouble() * span));
      double luck = random.nextDouble();
      if (luck <= LN_2 || luck * rank * Math.log1p(1.0 / rank) <= LN_2) {
        return rank;
      }
    }
  }
}
