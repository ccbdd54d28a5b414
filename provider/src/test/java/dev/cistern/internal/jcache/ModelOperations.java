package dev.cistern.internal.jcache;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cistern.internal.jcache.ModelCache.Step;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.cache.Cache;
import javax.cache.integration.CacheLoaderException;
import javax.cache.integration.CacheWriterException;
import javax.cache.integration.CompletionListenerFuture;
import javax.cache.processor.EntryProcessor;
import javax.cache.processor.EntryProcessorException;

/**
 * Every cache operation, applied to the real cache and to the model, with the outcomes compared.
 */
final class ModelOperations {
  private final JCache<Object, String> cache;
  private final ModelCache model;
  private final Random random;
  private final Supplier<Object> keys;
  private final Supplier<String> values;

  ModelOperations(
      JCache<Object, String> cache,
      ModelCache model,
      Random random,
      Supplier<Object> keys,
      Supplier<String> values) {
    this.cache = cache;
    this.model = model;
    this.random = random;
    this.keys = keys;
    this.values = values;
  }

  void onOneKey() {
    Object key = keys.get();
    String value = values.get();
    String guess = random.nextBoolean() ? model.valueOr(key, "none") : "wrong";
    switch (random.nextInt(16)) {
      case 0, 1, 2 -> get(key);
      case 3, 4 ->
          sameEffect("put " + key, () -> cache.put(key, value), () -> model.put(key, value, null));
      case 5 ->
          same("containsKey " + key, () -> cache.containsKey(key), () -> model.containsKey(key));
      case 6 ->
          same(
              "getAndPut " + key,
              () -> cache.getAndPut(key, value),
              () -> model.putIf(key, value, old -> true));
      case 7 ->
          same(
              "putIfAbsent " + key,
              () -> cache.putIfAbsent(key, value),
              () -> model.putIf(key, value, Objects::isNull) == null);
      case 8 ->
          same(
              "replace " + key,
              () -> cache.replace(key, value),
              () -> model.putIf(key, value, Objects::nonNull) != null);
      case 9 ->
          same(
              "getAndReplace " + key,
              () -> cache.getAndReplace(key, value),
              () -> model.putIf(key, value, Objects::nonNull));
      case 10 ->
          same(
              "replace if " + key,
              () -> cache.replace(key, guess, value),
              () -> model.ifHolds(key, guess, () -> model.put(key, value, null)));
      case 11 -> remove(key, guess);
      case 12 -> {
        long millis = random.nextInt(8) * 500L;
        sameEffect(
            "put for " + millis + " ms " + key,
            () -> cache.put(key, value, Duration.ofMillis(millis)),
            () -> model.put(key, value, millis));
      }
      case 13 ->
          same(
              "getOrCompute " + key,
              () -> cache.getOrCompute(key, k -> value),
              () -> model.getOrCompute(key, value));
      default -> {
        List<Step> steps = steps();
        same(
            "invoke " + steps + " " + key,
            () -> cache.invoke(key, processor(steps), value),
            () -> model.invoke(key, steps, value));
      }
    }
  }

  void get(Object key) {
    same("get " + key, () -> cache.get(key), () -> model.get(key));
  }

  void putAll(Map<Object, String> map) {
    sameEffect("putAll " + map.keySet(), () -> cache.putAll(map), () -> model.putAll(map));
  }

  private void remove(Object key, String guess) {
    switch (random.nextInt(3)) {
      case 0 -> same("remove " + key, () -> cache.remove(key), () -> model.remove(key));
      case 1 ->
          same("getAndRemove " + key, () -> cache.getAndRemove(key), () -> model.getAndRemove(key));
      default ->
          same(
              "remove if " + key,
              () -> cache.remove(key, guess),
              () -> model.ifHolds(key, guess, () -> model.remove(key)));
    }
  }

  void onSomeKeys() {
    Set<Object> some =
        Stream.generate(keys)
            .limit(random.nextInt(12))
            .collect(Collectors.toCollection(LinkedHashSet::new));
    switch (random.nextInt(6)) {
      case 0 -> same("getAll " + some, () -> cache.getAll(some), () -> model.getAll(some));
      case 1, 2 -> {
        Map<Object, String> map = new LinkedHashMap<>();
        some.forEach(key -> map.put(key, values.get()));
        putAll(map);
      }
      case 3 ->
          sameEffect("removeAll " + some, () -> cache.removeAll(some), () -> model.removeAll(some));
      case 4 -> {
        boolean replace = random.nextBoolean();
        sameEffect(
            "loadAll " + replace + " " + some,
            () -> loadAll(some, replace),
            () -> model.loadAll(some, replace));
      }
      default -> {
        List<Step> steps = steps();
        String value = values.get();
        var results = cache.invokeAll(some, processor(steps), value);
        for (Object key : some) {
          same(
              "invokeAll " + steps + " " + key,
              () -> results.get(key).get(),
              () -> asProcessor(() -> model.invoke(key, steps, value)));
        }
      }
    }
  }

  private static Object asProcessor(Supplier<Object> work) {
    try {
      return work.get();
    } catch (CacheWriterException e) {
      throw new EntryProcessorException(e);
    }
  }

  private void loadAll(Set<Object> some, boolean replace) {
    CompletionListenerFuture done = new CompletionListenerFuture();
    cache.loadAll(some, replace, done);
    try {
      done.get();
    } catch (ExecutionException e) {
      throw (RuntimeException) e.getCause();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  void iterate(Predicate<Object> removed) {
    Map<Object, String> seen = new HashMap<>();
    for (var entries = cache.iterator(); entries.hasNext(); ) {
      Cache.Entry<Object, String> entry = entries.next();
      assertThat(seen.put(entry.getKey(), entry.getValue()))
          .as("repeat of " + entry.getKey())
          .isNull();
      if (removed.test(entry.getKey())) {
        entries.remove();
      }
    }
    Map<Object, String> expected = model.iterate(removed);
    assertThat(seen.keySet()).as("iteration").isEqualTo(expected.keySet());
    expected.forEach((key, value) -> same("iteration at " + key, () -> seen.get(key), () -> value));
  }

  void removeAll() {
    sameEffect("removeAll", cache::removeAll, () -> model.removeAll(model.contents().keySet()));
  }

  private List<Step> steps() {
    List<Step> usual = List.of(Step.EXISTS, Step.GET, Step.SET, Step.REMOVE);
    return random
        .ints(random.nextInt(5), 0, 13)
        .mapToObj(i -> i == 12 ? Step.THROW : usual.get(i / 3))
        .toList();
  }

  private static EntryProcessor<Object, String, List<Object>> processor(List<Step> steps) {
    return (entry, arguments) -> {
      List<Object> seen = new ArrayList<>();
      for (Step step : steps) {
        switch (step) {
          case EXISTS -> seen.add(entry.exists());
          case GET -> seen.add(entry.getValue());
          case SET -> entry.setValue((String) arguments[0]);
          case REMOVE -> entry.remove();
          case THROW -> throw new ArithmeticException();
        }
      }
      return seen;
    };
  }

  private static void sameEffect(String what, Runnable actual, Runnable expected) {
    same(what, () -> done(actual), () -> done(expected));
  }

  private static String done(Runnable work) {
    work.run();
    return "done";
  }

  private static void same(String what, Supplier<Object> actual, Supplier<Object> expected) {
    Object got = outcome(actual);
    Object wanted = outcome(expected);
    if (!Objects.equals(got, wanted)) {
      throw new AssertionError(what + " gave " + brief(got) + " instead of " + brief(wanted));
    }
  }

  private static Object outcome(Supplier<Object> work) {
    try {
      return work.get();
    } catch (CacheLoaderException | CacheWriterException | EntryProcessorException e) {
      return e.getClass();
    }
  }

  /** Leaves out the padding of values. */
  static String brief(Object outcome) {
    return String.valueOf(outcome).replaceAll("\\.{4,}", "...");
  }
}
