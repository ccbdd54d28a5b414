package dev.cistern.internal.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cistern.CisternCache;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import javax.cache.Cache;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Nodes in one JVM that stop in good order and start again. */
@Timeout(300)
class RestartTest {
  private static final int KEYS = 150;

  @TempDir Path directory;
  private final Map<Integer, CacheManager> nodes = new ConcurrentHashMap<>();
  private Layout layout;

  @AfterEach
  void stopAll() {
    Layout.together(3, this::stop);
  }

  private boolean stop(int node) {
    CacheManager manager = nodes.remove(node);
    if (manager != null) {
      manager.close();
    }
    return true;
  }

  private Cache<Integer, String> start(int node, String... more) {
    nodes.put(node, layout.start(node, more));
    return Layout.open(nodes.get(node), "c");
  }

  private static Map<Integer, String> contents(Cache<Integer, String> cache) {
    Map<Integer, String> all = new HashMap<>();
    cache.forEach(entry -> all.put(entry.getKey(), entry.getValue()));
    return all;
  }

  private static void fill(
      Cache<Integer, String> cache, Map<Integer, String> expected, String value) {
    IntStream.range(0, KEYS).forEach(key -> expected.put(key, value + key));
    cache.putAll(expected);
    for (int key = value.length(); key < KEYS; key += 7) {
      cache.remove(key);
      expected.remove(key);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"durable", "warm"})
  void aClusterThatIsStoppedAndStartedKeepsEverything(String durability) {
    layout =
        new Layout(
            3,
            directory,
            "defaults.flash-size=16MB",
            "defaults.durability=" + durability,
            "cluster.timeout=2m");
    Map<Integer, String> expected = new HashMap<>();
    Cache<Integer, String> cache = start(0);
    start(1);
    start(2);
    fill(cache, expected, "old");
    stopAll();
    start(2);
    start(0);
    assertThat(contents(start(1))).isEqualTo(expected);
  }

  @Test
  void aNodeThatWasAwayBringsNothingStaleBack() {
    layout = new Layout(3, directory, "defaults.flash-size=16MB", "defaults.durability=durable");
    Map<Integer, String> expected = new HashMap<>();
    Cache<Integer, String> cache = start(0);
    start(1);
    start(2);
    fill(cache, expected, "old");
    stop(2);
    fill(cache, expected, "newer");
    assertThat(contents(start(2))).isEqualTo(expected);

    stop(2);
    fill(cache, expected, "the newest");
    stop(1);
    stop(0);
    Cache<Integer, String> stale = start(2, "cluster.timeout=3s");
    assertThatThrownBy(() -> stale.get(0))
        .isInstanceOf(CacheException.class)
        .hasMessageContainingAll(layout.address(0), "acceptLoss");
    stop(2);
    start(2);
    start(1);
    assertThat(contents(start(0))).isEqualTo(expected);
  }

  @Test
  @EnabledIfSystemProperty(named = "cistern.cluster.long", matches = "true")
  void aNodeWithNoRoomCostsADurableCacheNothing() {
    layout = new Layout(2, directory, "defaults.flash-size=16MB", "defaults.durability=durable");
    Map<Integer, String> expected = new HashMap<>();
    start(0);
    Cache<Integer, String> cache = start(1);
    IntStream.range(0, KEYS).forEach(key -> expected.put(key, key + "x".repeat(20_000)));
    cache.putAll(expected);
    start(2, "defaults.flash-size=1MB");
    stop(2);
    Layout.await("every entry", () -> contents(cache).equals(expected));
  }

  @Test
  @EnabledIfSystemProperty(named = "cistern.cluster.long", matches = "true")
  void twoNodesThatRanApartBecomeOneAndKeepNeitherHistory() {
    layout =
        new Layout(
            2,
            directory,
            "defaults.flash-size=16MB",
            "defaults.durability=warm",
            "cluster.failure-timeout=20s");
    Cache<Integer, String> first = start(0);
    first.put(1, "first");
    // It looks for nobody, so the two meet only when the first looks again.
    Cache<Integer, String> second = start(1, "cluster.members=none");
    Layout.await("a write", () -> second.getAndPut(1, "second") != null);
    Layout.await("a fresh start", () -> first.get(1) == null && second.get(1) == null);
    Layout.await(
        "one cluster",
        () -> {
          first.put(2, "shared");
          return "shared".equals(second.get(2));
        });
  }

  @Test
  void aNodeServesAloneAndOthersJoinIt() {
    layout = new Layout(3, directory);
    Map<Integer, String> expected = new HashMap<>();
    fill(start(1), expected, "alone");
    Cache<Integer, String> second = start(0);
    stop(1);
    assertThat(contents(second)).isEqualTo(expected);
  }

  @Test
  void aDurableCacheGoesOnWithoutALostNodeOnlyWhenTold() {
    layout = new Layout(2, directory, "defaults.flash-size=16MB", "defaults.durability=durable");
    Map<Integer, String> expected = new HashMap<>();
    start(0);
    fill(start(1), expected, "v");
    stop(1);
    stop(0);
    Cache<Integer, String> cache = start(0, "cluster.timeout=3s");
    assertThatThrownBy(() -> cache.get(0)).hasMessageContaining("2 of the listed members");
    cache.unwrap(CisternCache.class).acceptLoss();
    assertThat(contents(cache)).isEqualTo(expected);
  }
}
