package dev.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;

/** The adapter in a class loader that lacks the optional libraries. */
class FewLibrariesTest {
  private static final String OPTIONAL =
      "reactor-|reactive-|hibernate-|jakarta\\.|micrometer-(core|jakarta)|logback-|log4j-"
          + "|spring-(context-support|orm|jdbc|tx|test)|spring-boot-(?!autoconfigure|\\d)";

  public static class Service {
    @Cacheable("results")
    public CompletableFuture<Object> find() {
      return CompletableFuture.completedFuture(new Object());
    }

    static boolean isCachedIn(ConfigurableApplicationContext context) {
      try (context) {
        Service service = context.getBean(Service.class);
        return service.find().join().equals(service.find().join());
      }
    }
  }

  public static class Boot implements Callable<Boolean> {
    @Override
    public Boolean call() {
      return Service.isCachedIn(Apps.app(Apps.Caching.class, Service.class).run());
    }
  }

  @EnableCaching
  public static class PlainSpring implements Callable<Boolean> {
    @Bean
    CisternCacheManager cacheManager() {
      return new CisternCacheManager();
    }

    @Override
    public Boolean call() {
      return Service.isCachedIn(
          new AnnotationConfigApplicationContext(PlainSpring.class, Service.class));
    }
  }

  public static class Transactions implements Callable<Boolean> {
    @Override
    public Boolean call() {
      CisternCacheManager manager = new CisternCacheManager();
      manager.setTransactionAware(true);
      manager.afterPropertiesSet();
      return true;
    }
  }

  private static Object callWithout(String jarPrefixes, Class<?> callable) throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      Path path = Path.of(entry).toAbsolutePath();
      if (!Pattern.compile(jarPrefixes).matcher(path.getFileName().toString()).lookingAt()) {
        urls.add(path.toUri().toURL());
      }
    }
    ClassLoader before = Thread.currentThread().getContextClassLoader();
    try (URLClassLoader loader =
        new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      assertThat(loader.getResource("reactor/core/publisher/Mono.class")).isNull();
      Thread.currentThread().setContextClassLoader(loader);
      return ((Callable<?>) loader.loadClass(callable.getName()).getConstructor().newInstance())
          .call();
    } finally {
      Thread.currentThread().setContextClassLoader(before);
    }
  }

  @Test
  void bootNeedsNoOptionalLibrary() throws Exception {
    assertThat(callWithout(OPTIONAL, Boot.class)).isEqualTo(true);
  }

  @Test
  void plainSpringNeedsNoBoot() throws Exception {
    assertThat(callWithout(OPTIONAL + "|spring-boot", PlainSpring.class)).isEqualTo(true);
  }

  @Test
  void transactionAwarenessNamesWhatItLacks() {
    assertThatThrownBy(() -> callWithout(OPTIONAL, Transactions.class))
        .hasMessageContaining("spring-context-support and spring-tx");
  }
}
