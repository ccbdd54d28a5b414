package dev.cistern.internal.bench.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.zip.Deflater;
import org.junit.jupiter.api.Test;

class ShapeTest {
  private static final Shape GAME = new Shape(32_768, 92, 1200, true, 1 / 8.5, 0);

  @Test
  void stepsFollowZipfsLawAndTheMix() {
    int[] steps = Steps.draw(GAME, 1, 2);
    int[] gets = Arrays.stream(steps).filter(step -> step >= 0).toArray();
    assertThat((double) gets.length / (steps.length - gets.length))
        .isCloseTo(7.5, withinPercentage(2));
    assertThat(Arrays.stream(steps).filter(step -> step < 0 && ~step % 2 != 1)).isEmpty();

    int[] counts = new int[GAME.keys()];
    Arrays.stream(gets).forEach(id -> counts[id]++);
    Arrays.sort(counts);
    double harmonic = IntStream.rangeClosed(1, GAME.keys()).mapToDouble(rank -> 1.0 / rank).sum();
    for (int rank : new int[] {1, 2, 3, 10}) {
      assertThat((double) counts[counts.length - rank])
          .isCloseTo(gets.length / harmonic / rank, withinPercentage(4));
    }
  }

  @Test
  void keysHaveTheirLengthAndNumber() {
    String key = new Entries(GAME).key(Integer.MAX_VALUE - 5);
    assertThat(key).hasSize(92);
    assertThat(Keys.idOf(key)).isEqualTo(Integer.MAX_VALUE - 5);
  }

  @Test
  void valuesDoNotCompress() {
    Deflater deflater = new Deflater(Deflater.BEST_COMPRESSION);
    deflater.setInput((byte[]) new Entries(GAME).value(7, 1));
    deflater.finish();
    assertThat(deflater.deflate(new byte[2000])).isGreaterThanOrEqualTo(1200);
    deflater.end();
  }
}
