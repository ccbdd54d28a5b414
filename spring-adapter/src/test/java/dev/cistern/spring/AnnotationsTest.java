package dev.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cistern.CisternConfiguration;
import dev.cistern.Tier;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.cache.CacheException;
import javax.cache.annotation.CacheDefaults;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResult;
import javax.cache.annotation.CacheValue;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.SpringBootVersion;
import org.springframework.cache.Cache;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.support.TransactionTemplate;

/** The caches have no heap tier, so every hit comes back from flash. */
@Timeout(120)
class AnnotationsTest {
  private static final AtomicInteger calls = new AtomicInteger();

  @TempDir static Path directory;
  private static ConfigurableApplicationContext context;
  private static Service service;

  enum Format {
    PAPER,
    AUDIO
  }

  record Book(String title) {}

  public static class Service {
    @Cacheable("books")
    public Book find(String title) {
      calls.incrementAndGet();
      return title.equals("missing") ? null : new Book(title);
    }

    @CachePut(cacheNames = "books", key = "#title")
    public Book rename(String title, String newTitle) {
      return new Book(newTitle);
    }

    @CacheEvict("books")
    public void forget(String title) {}

    @CacheEvict(cacheNames = "books", allEntries = true)
    public void forgetAll() {}

    @CacheEvict(cacheNames = "books", allEntries = true, beforeInvocation = true)
    public void forgetAllAndFail() {
      throw new IllegalStateException("after the eviction");
    }

    @Cacheable("optionals")
    public Optional<Book> maybe(boolean present) {
      calls.incrementAndGet();
      return present ? Optional.of(new Book("Emma")) : Optional.empty();
    }

    @Cacheable("editions")
    public String edition(Format format, int year) {
      calls.incrementAndGet();
      return format + " " + year;
    }

    @Cacheable(cacheNames = "computed", key = "#key", sync = true)
    public Object once(Object key, Callable<?> body) throws Exception {
      calls.incrementAndGet();
      return body.call();
    }

    @Cacheable(cacheNames = "typed", sync = true)
    public String typed(Long id) {
      return id == 0 ? null : "number " + id;
    }
  }

  @CacheDefaults(cacheName = "jsr107")
  public static class StandardService {
    @CacheResult(exceptionCacheName = "jsr107-failures")
    public String find(String key) {
      calls.incrementAndGet();
      if (key.isEmpty()) {
        throw new IllegalArgumentException("empty");
      }
      return "found " + key;
    }

    @javax.cache.annotation.CachePut
    public void put(String key, @CacheValue String value) {}

    @CacheRemove
    public void remove(String key) {}

    @CacheRemoveAll
    public void removeAll() {}
  }

  @BeforeAll
  static void start() {
    context =
        Apps.app(Apps.Caching.class, Service.class, StandardService.class)
            .run(
                Apps.warm(
                    directory,
                    "--cistern.defaults.heap-entries=0",
                    "--cistern.spring.transaction-aware=true"));
    service = context.getBean(Service.class);
  }

  @AfterAll
  static void stop() {
    context.close();
  }

  @BeforeEach
  void reset() {
    service.forgetAll();
    calls.set(0);
  }

  @Test
  void runsOnTheBootLineThatTheBuildNames() {
    assertThat(SpringBootVersion.getVersion()).startsWith(System.getProperty("boot.line", ""));
  }

  @Test
  void cachesPutsAndEvicts() {
    assertThat(service.find("Emma")).isEqualTo(service.find("Emma"));
    assertThat(calls).hasValue(1);
    service.rename("Emma", "Persuasion");
    assertThat(service.find("Emma")).isEqualTo(new Book("Persuasion"));
    service.forget("Emma");
    assertThat(service.find("Emma")).isEqualTo(new Book("Emma"));
    service.forgetAll();
    service.find("Emma");
    assertThatThrownBy(service::forgetAllAndFail).hasMessage("after the eviction");
    service.find("Emma");
    assertThat(calls).hasValue(4);
  }

  @Test
  void resultsOutliveTheContext() {
    for (int run = 0; run < 2; run++) {
      assertThat(service.find("missing")).isNull();
      assertThat(service.maybe(true)).contains(new Book("Emma"));
      assertThat(service.maybe(false)).isEmpty();
      assertThat(service.edition(Format.PAPER, 1815)).isEqualTo("PAPER 1815");
      assertThat(service.edition(Format.AUDIO, 1815)).isEqualTo("AUDIO 1815");
      assertThat(calls).hasValue(5);
      if (run == 0) {
        stop();
        start();
      }
    }
    assertThat(Apps.tier(context, "editions", Tier.FLASH).getHits()).isEqualTo(2);
  }

  @Test
  void syncMethodsNestAndCacheNull() throws Exception {
    // "Aa" and "BB" share a hash code.
    Callable<Object> outer =
        () -> service.once("Aa", () -> "outer " + service.once("BB", () -> null));
    assertThat(outer.call()).isEqualTo("outer null").isEqualTo(outer.call());
    assertThat(service.once("BB", () -> "again")).isNull();
    assertThat(calls).hasValue(2);
  }

  @Test
  void syncMethodThatNeedsItselfFailsInsteadOfHanging() {
    assertThatThrownBy(() -> service.once("cycle", () -> service.once("cycle", () -> 1)))
        .isInstanceOf(CacheException.class)
        .hasMessageContaining("depends on itself");
  }

  @Test
  void syncMethodRunsOnceAndHoldsUpOnlyItsKey() throws Exception {
    CountDownLatch entered = new CountDownLatch(1);
    CompletableFuture<String> result = new CompletableFuture<>();
    Callable<String> body =
        () -> {
          entered.countDown();
          return result.get();
        };
    ExecutorService callers = Executors.newFixedThreadPool(8);
    try {
      List<Future<Object>> answers =
          IntStream.range(0, 8)
              .mapToObj(i -> callers.submit(() -> service.once("slow", body)))
              .toList();
      entered.await();
      assertThat(service.once("other", () -> "free")).isEqualTo("free");
      result.complete("done");
      for (Future<Object> answer : answers) {
        assertThat(answer.get()).isEqualTo("done");
      }
      assertThat(calls).hasValue(2);
    } finally {
      callers.shutdownNow();
    }
  }

  @Test
  void methodsOwnFailureReachesItsCallerUnchanged() throws Exception {
    for (Exception thrown : List.of(new IOException("checked"), new CacheException("unchecked"))) {
      Callable<?> body =
          () -> {
            throw thrown;
          };
      assertThatThrownBy(() -> service.once("failing", body)).isSameAs(thrown);
    }
    AssertionError error = new AssertionError("error");
    Callable<?> body =
        () -> {
          throw error;
        };
    assertThatThrownBy(() -> service.once("failing", body)).isSameAs(error);
    assertThat(service.once("failing", () -> "recovered")).isEqualTo("recovered");
  }

  @Test
  void putsAndEvictionsWaitForTheCommit() {
    TransactionTemplate transaction =
        new TransactionTemplate(
            new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
    service.find("Emma");
    transaction.executeWithoutResult(
        status -> {
          service.rename("Emma", "Rolled back");
          service.forgetAll();
          status.setRollbackOnly();
        });
    transaction.executeWithoutResult(
        status -> {
          service.rename("Emma", "Committed");
          assertThat(service.find("Emma")).isEqualTo(new Book("Emma"));
        });
    assertThat(service.find("Emma")).isEqualTo(new Book("Committed"));
    assertThat(calls).hasValue(1);
  }

  @Test
  void standardAnnotationsWork() {
    StandardService standard = context.getBean(StandardService.class);
    assertThat(standard.find("a")).isEqualTo("found a").isEqualTo(standard.find("a"));
    standard.put("a", "put");
    assertThat(standard.find("a")).isEqualTo("put");
    assertThat(calls).hasValue(1);
    standard.remove("a");
    assertThat(standard.find("a")).isEqualTo("found a");
    standard.removeAll();
    standard.find("a");
    assertThat(calls).hasValue(3);
    for (int i = 0; i < 2; i++) {
      assertThatThrownBy(() -> standard.find("")).isInstanceOf(IllegalArgumentException.class);
    }
    assertThat(calls).hasValue(4);
  }

  @Test
  void typedCacheServesAnnotationsAndSkipsNulls() {
    javax.cache.Cache<Long, String> typed =
        context
            .getBean(javax.cache.CacheManager.class)
            .createCache("typed", new CisternConfiguration<>(Long.class, String.class));
    assertThat(service.typed(7L)).isEqualTo("number 7").isEqualTo(typed.get(7L));
    assertThat(service.typed(0L)).isNull();
    Apps.cache(context, "typed").put(7L, null);
    assertThat(typed.iterator().hasNext()).isFalse();
  }

  @Test
  void cacheKeepsSpringsContractAndComesBackWhenDestroyed() {
    Cache cache = Apps.cache(context, "contract");
    assertThat(cache.putIfAbsent("k", null)).isNull();
    assertThat(cache.putIfAbsent("k", "second").get()).isNull();
    assertThat(cache.evictIfPresent("k")).isTrue();
    assertThat(cache.evictIfPresent("k")).isFalse();
    cache.put("k", "v");
    assertThat(cache.invalidate()).isTrue();
    assertThat(cache.invalidate()).isFalse();
    cache.put("k", "v");
    context.getBean(javax.cache.CacheManager.class).destroyCache("contract");
    assertThat(cache.get("k")).isNull();
  }
}
