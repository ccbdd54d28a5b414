package dev.cistern.internal.jcache;

import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/**
 * Random histories against a plain map, on every combination of tiers and durability. {@code
 * -Dmodel.seed=N} plays other histories, and a failure names the number that replays it.
 */
final class ModelTest {
  private static final long SEED = Long.getLong("model.seed", 1);

  /** The policies that are off by default. The budget is ample, because the model drops nothing. */
  private static final String POLICIES = " compression=lz4 prewarm=true flash-write-budget=100GB/s";

  /** A history spends most of its time waiting for the device, so several play at once. */
  private final ExecutorService players = Executors.newFixedThreadPool(6);

  /** The cache of an integrated set-up has a loader, a writer and listeners. */
  private record SetUp(String settings, long lastTierMegabytes, boolean integrated) {
    void play(Path directory) {
      long seed = SEED * 1_000_003 + (settings + integrated).hashCode();
      try (ModelRun run =
          new ModelRun(directory, settings, lastTierMegabytes << 20, integrated, seed)) {
        run.play();
      } catch (RuntimeException | AssertionError e) {
        throw new AssertionError("-Dmodel.seed=" + SEED + ", " + this + ": " + e, e);
      }
    }
  }

  @AfterEach
  void stop() {
    players.shutdownNow();
  }

  @TestFactory
  List<DynamicTest> behavesLikeAMap(@TempDir Path parent) {
    List<DynamicTest> tests = new ArrayList<>();
    for (SetUp setUp : setUps()) {
      Path directory = parent.resolve("history-" + tests.size());
      Future<?> history = players.submit(() -> setUp.play(directory));
      tests.add(dynamicTest(setUp.toString(), () -> history.get(5, TimeUnit.MINUTES)));
    }
    return tests;
  }

  private static List<SetUp> setUps() {
    List<SetUp> setUps = new ArrayList<>();
    for (int tiers = 0; tiers < 8; tiers++) {
      boolean offheap = (tiers & 1) != 0;
      boolean flash = (tiers & 2) != 0;
      boolean disk = (tiers & 4) != 0;
      List<String> modes = new ArrayList<>(List.of("none"));
      if (flash || disk) {
        modes.addAll(List.of("warm", "durable"));
      }
      if (flash && disk) {
        modes.add("durable disk-write-through=true");
      }
      for (String mode : modes) {
        long lastTierMegabytes = disk ? diskMegabytes(offheap, flash, mode) : 1;
        String settings =
            (offheap ? "offheap-size=1MB " : "")
                + (flash ? "flash-size=1MB " : "")
                + (disk ? "disk-size=" + lastTierMegabytes + "MB " : "")
                + "durability="
                + mode;
        setUps.add(new SetUp(settings, lastTierMegabytes, false));
        setUps.add(new SetUp(settings, lastTierMegabytes, true));
        if (flash && !disk && !offheap) { // Compressed, these values would never reach a disk tier.
          setUps.add(new SetUp(settings + POLICIES, lastTierMegabytes, true));
        }
      }
    }
    return setUps;
  }

  private static long diskMegabytes(boolean offheap, boolean flash, String mode) {
    if (!flash) {
      return 2; // Half a megabyte goes to the log through which the disk tier is written.
    }
    // Where entries pass through both logs, only live data that outweighs both reaches the disk.
    return offheap && mode.equals("none") ? 6 : 1;
  }
}
