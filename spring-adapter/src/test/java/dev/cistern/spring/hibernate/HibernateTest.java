package dev.cistern.spring.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cistern.CisternCache;
import dev.cistern.CisternConfiguration;
import dev.cistern.Tier;
import dev.cistern.spring.Apps;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.persistence.EntityManagerFactory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import javax.cache.Cache;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.cache.CacheManager;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;

/** Hibernate on H2. No region but the timestamps has a heap tier, so hits come from flash. */
@Timeout(180)
class HibernateTest {
  private static final String DEFAULT_QUERIES = "default-query-results-region";
  private static final String NAMED_QUERIES = "named-queries";
  private static final String TIMESTAMPS = "default-update-timestamps-region";

  @TempDir Path directory;
  private ConfigurableApplicationContext context;
  private SessionFactory sessions;

  @EnableAutoConfiguration
  static class Application {}

  private String databaseUrl() {
    return "jdbc:h2:mem:" + directory.getFileName() + ";DB_CLOSE_DELAY=-1";
  }

  private void start(String... more) {
    stop();
    context =
        Apps.app(Application.class)
            .properties(
                "spring.datasource.url=" + databaseUrl(),
                "spring.jpa.hibernate.ddl-auto=update",
                "spring.jpa.properties.hibernate.cache.region.factory_class=jcache",
                "spring.jpa.properties.hibernate.cache.use_query_cache=true",
                "spring.jpa.properties.hibernate.generate_statistics=true",
                "cistern.defaults.heap-entries=0")
            .run(Apps.warm(directory, more));
    sessions = context.getBean(EntityManagerFactory.class).unwrap(SessionFactory.class);
  }

  @AfterEach
  void stop() {
    if (context != null) {
      context.close();
    }
  }

  private CisternCache<?, ?> region(String name) {
    return context
        .getBean(javax.cache.CacheManager.class)
        .getCache(name)
        .unwrap(CisternCache.class);
  }

  private long flashHits(String name) {
    return region(name).tierStatistics().get(Tier.FLASH).getHits();
  }

  private String name() {
    return sessions.fromTransaction(session -> session.find(Author.class, 1L).name);
  }

  private Set<String> titles() {
    return sessions.fromTransaction(session -> Set.copyOf(session.find(Author.class, 1L).titles));
  }

  private List<String> names(String region) {
    return sessions.fromTransaction(
        session ->
            session
                .createQuery("select a.name from Author a where a.id > :least", String.class)
                .setParameter("least", 0L)
                .setCacheable(true)
                .setCacheRegion(region)
                .getResultList());
  }

  private void assertEveryReadSees(String name, String... titles) {
    assertThat(name()).isEqualTo(name);
    assertThat(titles()).containsExactlyInAnyOrder(titles);
    assertThat(names(DEFAULT_QUERIES)).containsExactly(name);
    assertThat(names(NAMED_QUERIES)).containsExactly(name);
  }

  private long statementsOf(Runnable work) {
    sessions.getStatistics().clear();
    work.run();
    return sessions.getStatistics().getPrepareStatementCount();
  }

  @Test
  void servesFromFlashAndNeverAStaleRow() {
    start();
    sessions.inTransaction(session -> session.persist(new Author(1, "Currer Bell", "Jane Eyre")));
    assertEveryReadSees("Currer Bell", "Jane Eyre");
    for (String region : List.of("authors", "titles", DEFAULT_QUERIES, NAMED_QUERIES)) {
      long before = flashHits(region);
      assertThat(statementsOf(() -> assertEveryReadSees("Currer Bell", "Jane Eyre"))).isZero();
      assertThat(flashHits(region)).as(region).isGreaterThan(before);
    }
    assertThat(
            context
                .getBean(MeterRegistry.class)
                .get("cache.gets")
                .tags("cache", "authors", "result", "hit")
                .functionCounter()
                .count())
        .isPositive();

    sessions.inTransaction(
        session -> {
          Author author = session.find(Author.class, 1L);
          author.name = "Charlotte";
          author.titles.add("Shirley");
        });
    assertEveryReadSees("Charlotte", "Jane Eyre", "Shirley");

    // The results above stay stored, and only the timestamps know that this update outdates them.
    sessions.inTransaction(session -> session.find(Author.class, 1L).name = "Charlotte Brontë");
    assertThat(region(NAMED_QUERIES).iterator().hasNext()).isTrue();
    start();
    assertThat(statementsOf(() -> assertThat(name()).isEqualTo("Charlotte Brontë"))).isZero();
    assertThat(statementsOf(() -> assertThat(titles()).hasSize(2))).isZero();
    assertEveryReadSees("Charlotte Brontë", "Jane Eyre", "Shirley");

    sessions.inTransaction(
        session -> session.createMutationQuery("update Author set name = 'Bulk'").executeUpdate());
    assertEveryReadSees("Bulk", "Jane Eyre", "Shirley");

    // A migration changes the table behind Hibernate's back, and a new version drops the region.
    context.getBean(JdbcTemplate.class).update("update author set name = 'Migrated'");
    start("--cistern.caches.authors.version=2", "--spring.cache.type=none");
    assertEveryReadSees("Migrated", "Jane Eyre", "Shirley");
    assertThat(flashHits("titles")).isPositive();
  }

  @Test
  void timestampsNeitherExpireNorEvictUnderCatchAllSettings() {
    start(
        "--cistern.defaults.time-to-live=1ms",
        "--cistern.caches.default*.time-to-idle=1ms",
        "--cistern.caches." + TIMESTAMPS + ".heap-entries=1",
        "--cistern.caches." + NAMED_QUERIES + ".time-to-live=none");
    sessions.inTransaction(session -> session.persist(new Author(1, "Ellis Bell", "Poems")));
    assertThat(names(NAMED_QUERIES)).containsExactly("Ellis Bell");
    sessions.inTransaction(session -> session.find(Author.class, 1L).name = "Emily");

    // An entry written later under the same catch-all settings shows when they have run out.
    Cache<Object, Object> witness =
        context
            .getBean(javax.cache.CacheManager.class)
            .createCache("default-witness", new CisternConfiguration<>());
    witness.put("k", "v");
    while (witness.containsKey("k")) {
      Thread.onSpinWait();
    }
    CacheManager spring = context.getBean(CacheManager.class);
    spring.getCacheNames().stream()
        .filter(name -> !name.equals(NAMED_QUERIES))
        .forEach(name -> spring.getCache(name).clear());

    assertThat(region(TIMESTAMPS).tierStatistics()).containsOnlyKeys(Tier.HEAP);
    assertThat(region(TIMESTAMPS).tierStatistics().get(Tier.HEAP).getEntries()).isEqualTo(2);
    assertThat(names(NAMED_QUERIES)).containsExactly("Emily");
  }

  @Test
  void worksWithoutSpringFromASettingsFile() throws IOException {
    Path file =
        Files.writeString(
            directory.resolve("regions.properties"),
            """
            cistern.directory=%s
            cistern.defaults.flash-size=8MB
            cistern.defaults.durability=durable
            cistern.defaults.store-by-value=false
            """
                .formatted(directory.toString().replace('\\', '/')));
    Supplier<Configuration> configuration =
        () ->
            new Configuration()
                .addAnnotatedClass(Author.class)
                .setProperty("hibernate.connection.url", databaseUrl())
                .setProperty("hibernate.hbm2ddl.auto", "update")
                .setProperty("hibernate.generate_statistics", "true")
                .setProperty("hibernate.cache.region.factory_class", "jcache")
                .setProperty("hibernate.cache.region_prefix", "shop")
                .setProperty("hibernate.cache.use_query_cache", "true")
                .setProperty("hibernate.javax.cache.missing_cache_strategy", "create")
                .setProperty("hibernate.javax.cache.uri", file.toUri().toString());
    try (SessionFactory first = configuration.get().buildSessionFactory()) {
      sessions = first;
      sessions.inTransaction(session -> session.persist(new Author(1, "Acton Bell", "Poems")));
      assertEveryReadSees("Acton Bell", "Poems");
      sessions.inTransaction(session -> session.find(Author.class, 1L).name = "Anne");
    }
    try (SessionFactory second = configuration.get().buildSessionFactory()) {
      sessions = second;
      assertThat(statementsOf(() -> assertThat(name()).isEqualTo("Anne"))).isZero();
      assertEveryReadSees("Anne", "Poems");
    }
  }
}
