package dev.cistern.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cistern.Codec;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.cache.Cache;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** The cache "watched" has no heap tier, and a codec that stands in for a slow device. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class AsyncTest {
  private static final AtomicInteger calls = new AtomicInteger();
  private static final List<Thread> deviceUsers = new CopyOnWriteArrayList<>();
  private static volatile CompletableFuture<?> deviceReady = completedFuture(null);

  @TempDir static Path directory;
  private static ConfigurableApplicationContext context;
  private static Service service;
  private static Scheduler loop;

  public static class SlowDevice implements Codec<Object> {
    @Override
    public byte[] encode(Object value) {
      use();
      return ((String) value).getBytes(UTF_8);
    }

    @Override
    public Object decode(byte[] bytes) {
      use();
      return new String(bytes, UTF_8);
    }

    private static void use() {
      deviceUsers.add(Thread.currentThread());
      deviceReady.join();
    }
  }

  public static class Service {
    @Cacheable(cacheNames = "watched", key = "#key")
    public Mono<String> watched(String key, String value) {
      return Mono.fromSupplier(() -> count(() -> value)).subscribeOn(loop);
    }

    @CacheEvict("watched")
    public Mono<Void> forget(String key) {
      return Mono.empty();
    }

    @Cacheable(cacheNames = "results", key = "#key")
    public CompletableFuture<String> future(String key, Supplier<CompletableFuture<String>> body) {
      return count(body);
    }

    @Cacheable(cacheNames = "results", key = "#key", sync = true)
    public CompletableFuture<String> syncFuture(
        String key, Supplier<CompletableFuture<String>> body) {
      return count(body);
    }

    @Cacheable(cacheNames = "results", key = "#key")
    public Mono<String> mono(String key, Supplier<Mono<String>> body) {
      return count(body);
    }

    @Cacheable(cacheNames = "results", key = "#key", sync = true)
    public Mono<String> syncMono(String key, Supplier<Mono<String>> body) {
      return count(body);
    }

    @Cacheable(cacheNames = "results", key = "#key")
    public Flux<String> flux(String key, Supplier<Flux<String>> body) {
      return count(body);
    }

    @Cacheable(cacheNames = "results", key = "#key", sync = true)
    public Flux<String> syncFlux(String key, Supplier<Flux<String>> body) {
      return count(body);
    }

    private static <T> T count(Supplier<T> body) {
      calls.incrementAndGet();
      return body.get();
    }
  }

  @BeforeAll
  static void start() {
    loop = Schedulers.newSingle("event-loop", true);
    context =
        Apps.app(Apps.Caching.class, Service.class)
            .run(
                Apps.warm(
                    directory,
                    "--cistern.caches.results.heap-entries=0",
                    "--cistern.caches.watched.heap-entries=0",
                    "--cistern.caches.watched.codec=" + SlowDevice.class.getName(),
                    "--cistern.caches.small.flash-size=0",
                    "--cistern.caches.small.durability=none"));
    service = context.getBean(Service.class);
  }

  @AfterAll
  static void stop() {
    context.close();
    loop.dispose();
  }

  @BeforeEach
  void reset() {
    Apps.cache(context, "results").clear();
    deviceUsers.clear();
    calls.set(0);
  }

  @AfterEach
  void freeTheDevice() {
    deviceReady.complete(null);
  }

  private static <T> T onLoop(Callable<T> work) {
    return Mono.fromCallable(work).subscribeOn(loop).block();
  }

  private static void runOnLoop(Runnable work) {
    Mono.fromRunnable(work).subscribeOn(loop).block();
  }

  @SuppressWarnings("TypeParameterUnusedInFormals") // It never returns.
  private static <T> T raise(RuntimeException failure) {
    throw failure;
  }

  @Test
  void everyReturnTypeIsCachedWithItsEmptyResult() {
    for (int round = 0; round < 2; round++) {
      assertThat(service.future("f", () -> completedFuture("a")).join()).isEqualTo("a");
      assertThat(service.future("f0", () -> completedFuture(null)).join()).isNull();
      assertThat(service.syncFuture("sf", () -> completedFuture("b")).join()).isEqualTo("b");
      assertThat(service.syncFuture("sf0", () -> completedFuture(null)).join()).isNull();
      assertThat(service.mono("m", () -> Mono.just("c")).block()).isEqualTo("c");
      assertThat(service.mono("m0", Mono::empty).block()).isNull();
      assertThat(service.syncMono("sm", () -> Mono.just("d")).block()).isEqualTo("d");
      assertThat(service.syncMono("sm0", Mono::empty).block()).isNull();
      assertThat(service.flux("x", () -> Flux.just("e", "f")).collectList().block())
          .containsExactly("e", "f");
      assertThat(service.syncFlux("sx", () -> Flux.just("g", "h")).collectList().block())
          .containsExactly("g", "h");
      assertThat(calls).hasValue(10);
    }
  }

  @Test
  void eventLoopNeverWaitsForTheDevice() {
    deviceReady = new CompletableFuture<>();
    assertThat(onLoop(() -> service.watched("k", "first")).block()).isEqualTo("first");
    CompletableFuture<String> hit = onLoop(() -> service.watched("k", "second").toFuture());
    runOnLoop(() -> service.forget("k").subscribe());
    assertThat(hit).isNotDone();
    deviceReady.complete(null);
    assertThat(hit.join()).isIn("first", "second"); // The eviction ran beside this call.

    runOnLoop(() -> Apps.cache(context, "watched").put("other", "stored"));
    assertThat(onLoop(() -> service.watched("other", "unused")).block()).isEqualTo("stored");
    assertThat(deviceUsers).isNotEmpty().noneMatch(Schedulers::isNonBlockingThread);
  }

  @Test
  void heapAnswersAtOnce() {
    Cache tiered = Apps.cache(context, "tiered");
    tiered.put("k", "v");
    assertThat(tiered.retrieve("k")).isDone();
    assertThat(Apps.cache(context, "small").retrieve("absent")).isNull();
  }

  @Test
  void deferredWritesKeepTheirOrder() {
    long seed = System.nanoTime();
    Random random = new Random(seed);
    Cache cache = Apps.cache(context, "results");
    Map<Integer, String> model = new HashMap<>();
    for (int round = 0; round < 100; round++) {
      runOnLoop(
          () -> {
            for (int i = 0; i < 20; i++) {
              int key = random.nextInt(4);
              int choice = random.nextInt(20);
              if (choice == 0) {
                cache.clear();
                model.clear();
              } else if (choice < 6) {
                cache.evict(key);
                model.remove(key);
              } else {
                model.put(key, "value " + random.nextInt());
                cache.put(key, model.get(key));
              }
            }
          });
      int key = random.nextInt(4);
      Object found = round % 2 == 0 ? cache.get(key) : cache.retrieve(key).join();
      assertThat(found == null ? null : ((Cache.ValueWrapper) found).get())
          .as("seed %d", seed)
          .isEqualTo(model.get(key));
    }
  }

  @Test
  void deferredPutThatFailsLeavesNoOldValue() {
    Cache cache = Apps.cache(context, "results");
    cache.put("k", "old");
    runOnLoop(() -> cache.put("k", new Object()));
    assertThat(cache.get("k")).isNull();
  }

  @Test
  void closingAppliesDeferredWrites(@TempDir Path own) {
    try (ConfigurableApplicationContext first = Apps.start(Apps.warm(own))) {
      runOnLoop(() -> IntStream.range(0, 500).forEach(i -> Apps.cache(first, "late").put(i, i)));
    }
    try (ConfigurableApplicationContext second = Apps.start(Apps.warm(own))) {
      assertThat(IntStream.range(0, 500))
          .allMatch(i -> i.equals(Apps.cache(second, "late").get(i, Integer.class)));
    }
  }

  @Test
  void syncCallersShareOneCallAndCancelAlone() {
    CompletableFuture<String> result = new CompletableFuture<>();
    List<CompletableFuture<String>> answers =
        IntStream.range(0, 50).mapToObj(i -> service.syncFuture("k", () -> result)).toList();
    answers.get(0).cancel(true);
    result.complete("shared");
    assertThat(answers.subList(1, 50)).allMatch(answer -> answer.join().equals("shared"));
    assertThat(calls).hasValue(1);
  }

  @Test
  void evictionDuringASyncCallIsNotUndone() {
    CompletableFuture<String> result = new CompletableFuture<>();
    CompletableFuture<String> answer = service.syncFuture("k", () -> result);
    Apps.cache(context, "results").evict("k");
    result.complete("stale");
    assertThat(answer.join()).isEqualTo("stale");
    assertThat(service.syncFuture("k", () -> completedFuture("fresh")).join()).isEqualTo("fresh");
  }

  @Test
  void methodsThatWaitForNestedCallsDoNotStarveTheReaders() {
    List<CompletableFuture<String>> answers =
        IntStream.range(0, 100)
            .mapToObj(
                i ->
                    service.syncFuture(
                        "outer" + i,
                        () ->
                            completedFuture(
                                service
                                    .syncFuture("inner" + i, () -> completedFuture("v"))
                                    .join())))
            .toList();
    assertThat(answers).allMatch(answer -> answer.join().equals("v"));
  }

  @Test
  void methodsOwnFailureReachesItsCallerUnchanged() {
    RuntimeException own = new IllegalStateException("the method's own");
    List<Supplier<CompletableFuture<String>>> futures =
        List.of(() -> raise(own), () -> CompletableFuture.failedFuture(own));
    for (Supplier<CompletableFuture<String>> body : futures) {
      assertThatThrownBy(() -> service.future("k", body).join()).cause().isSameAs(own);
      assertThatThrownBy(() -> service.syncFuture("k", body).join()).cause().isSameAs(own);
    }
    for (Supplier<Mono<String>> body :
        List.<Supplier<Mono<String>>>of(() -> raise(own), () -> Mono.error(own))) {
      assertThatThrownBy(() -> service.mono("k", body).block()).isSameAs(own);
      assertThatThrownBy(() -> service.syncMono("k", body).block()).isSameAs(own);
    }
    assertThatThrownBy(() -> service.flux("k", () -> raise(own)).blockLast()).isSameAs(own);
    assertThatThrownBy(() -> service.syncFlux("k", () -> raise(own)).blockLast()).isSameAs(own);
    assertThat(calls).hasValue(10);
  }
}
