package dev.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.cistern.Tier;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import javax.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.concurrent.ConcurrentMapCacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.core.env.MapPropertySource;
import org.springframework.test.annotation.DirtiesContext.HierarchyMode;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.context.TestContext;
import org.springframework.test.context.TestContextManager;
import org.springframework.test.context.TestPropertySource;

/** Who gets a manager, and how contexts share a JVM. */
class ContextsTest {
  @TempDir static Path shared;
  @TempDir Path directory;

  @ContextConfiguration(classes = Apps.Caching.class)
  static class OneTestClass {
    @DynamicPropertySource
    static void settings(DynamicPropertyRegistry registry) {
      registry.add("cistern.directory", () -> shared);
      registry.add("cistern.defaults.flash-size", () -> "2MB");
      registry.add("cistern.defaults.durability", () -> "warm");
    }
  }

  @TestPropertySource(properties = "something=else")
  static class AnotherTestClass extends OneTestClass {}

  static class OwnManager {
    @Bean
    CacheManager mine() {
      return new ConcurrentMapCacheManager();
    }
  }

  @EnableCaching
  static class PlainSpring {
    @Bean
    CisternCacheManager cacheManager() {
      return new CisternCacheManager();
    }
  }

  public static class Handles {
    @Cacheable("handles")
    public Object open() {
      return new Object();
    }
  }

  @Test
  void twoTestContextsWithOneDirectoryBothWorkAndCloseAlone() {
    TestContext first = new TestContextManager(OneTestClass.class).getTestContext();
    TestContext second = new TestContextManager(AnotherTestClass.class).getTestContext();
    ApplicationContext one = first.getApplicationContext();
    ApplicationContext other = second.getApplicationContext();
    try {
      Apps.cache(one, "books").put("k", "first");
      Apps.cache(other, "books").put("k", "second");
      assertThat(Apps.cache(one, "books").get("k", String.class)).isEqualTo("first");
      assertThat(Apps.tier(one, "books", Tier.FLASH)).isNotNull();
      first.markApplicationContextDirty(HierarchyMode.CURRENT_LEVEL);
      assertThat(((ConfigurableApplicationContext) one).isActive()).isFalse();
      assertThat(Apps.cache(other, "books").get("k", String.class)).isEqualTo("second");
      assertThat(Apps.cache(other, "later").get("k", () -> "made")).isEqualTo("made");
    } finally {
      second.markApplicationContextDirty(HierarchyMode.CURRENT_LEVEL);
    }
  }

  @Test
  void secondApplicationOnOneDirectoryIsRefused() {
    try (ConfigurableApplicationContext first = Apps.start(Apps.warm(directory))) {
      assertThatThrownBy(() -> Apps.start(Apps.warm(directory)))
          .hasRootCauseInstanceOf(CacheException.class)
          .hasMessageContaining(directory + " is in use");
      assertThat(Apps.cache(first, "books").get("k", () -> "v")).isEqualTo("v");
    }
  }

  @Test
  void failedStartFreesTheDirectory() {
    assertThatThrownBy(
            () ->
                Apps.app(Apps.Caching.class)
                    .listeners(
                        event -> {
                          if (event instanceof ContextRefreshedEvent) {
                            throw new IllegalStateException("half-way");
                          }
                        })
                    .run(Apps.warm(directory)))
        .hasMessage("half-way");
    Apps.start(Apps.warm(directory)).close();
  }

  @Test
  void backsOffForTheApplicationsOwnManager() {
    try (ConfigurableApplicationContext context =
        Apps.app(OwnManager.class, Apps.Caching.class).run()) {
      assertThat(context.getBeansOfType(CacheManager.class)).containsOnlyKeys("mine");
      assertThat(context.getBeansOfType(javax.cache.CacheManager.class)).isEmpty();
      assertThat(context.getBeanDefinitionNames()).noneMatch(name -> name.startsWith("cistern"));
    }
  }

  @Test
  void usesTheApplicationsOwnCisternManager() {
    try (ConfigurableApplicationContext context =
        Apps.app(PlainSpring.class, Apps.Caching.class).run(Apps.warm(directory))) {
      assertThat(context.getBeansOfType(javax.cache.CacheManager.class)).isEmpty();
      assertThat(context.getBeanDefinitionNames()).contains("cisternHealthIndicator");
      assertThat(Apps.tier(context, "books", Tier.FLASH)).isNotNull();
    }
  }

  @Test
  void withNoSettingsAnyObjectIsCachedByReference() {
    try (ConfigurableApplicationContext context =
        Apps.app(Apps.Caching.class, Handles.class).run()) {
      Handles handles = context.getBean(Handles.class);
      assertThat(handles.open()).isSameAs(handles.open());
    }
  }

  @Test
  void plainSpringReadsItsEnvironmentAndKeepsEntries() {
    for (String computed : new String[] {"first run", "second run"}) {
      try (AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext()) {
        Map<String, Object> settings =
            Map.of(
                "cistern.directory", directory,
                "cistern.defaults.flash-size", "2MB",
                "cistern.defaults.durability", "warm");
        context
            .getEnvironment()
            .getPropertySources()
            .addFirst(new MapPropertySource("own", settings));
        context.register(PlainSpring.class);
        context.refresh();
        assertThat(Apps.cache(context, "books").get("k", () -> computed)).isEqualTo("first run");
      }
    }
  }

  @Test
  void worksOutsideAContainerOnceInitialized() throws IOException {
    Path file =
        Files.writeString(directory.resolve("own.properties"), "cistern.caches.a.heap-entries=5");
    CisternCacheManager manager = new CisternCacheManager();
    manager.setSettingsLocation(file.toUri());
    assertThatThrownBy(() -> manager.getCache("a")).hasMessageContaining("afterPropertiesSet");
    manager.afterPropertiesSet();
    assertThatThrownBy(() -> manager.setTransactionAware(true))
        .isInstanceOf(IllegalStateException.class);
    manager.getNativeCacheManager().close();
    manager.getCache("b").put("k", "v");
    assertThat(manager.getCacheNames()).containsExactly("a", "b");
    manager.destroy();
    assertThat(manager.getNativeCacheManager().isClosed()).isTrue();
    assertThatThrownBy(() -> manager.getCache("b").get("k"))
        .isInstanceOf(IllegalStateException.class);
  }
}
