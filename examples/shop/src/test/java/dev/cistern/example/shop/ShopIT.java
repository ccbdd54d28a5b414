package dev.cistern.example.shop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(600)
class ShopIT {
  private static final Path JAR = Path.of("target", "shop.jar");
  private static final int BOOKS = 20;
  private static final int MAX_POLLS = 600;

  @TempDir Path root;

  @Test
  void fatJarServesFromItsCacheAfterKill9() throws Exception {
    Path data = root.resolve("data");
    List<String> quotes;
    try (RunningShop shop = new RunningShop(JAR, data)) {
      for (int id = 1; id <= BOOKS; id++) {
        shop.send("PUT", "/books/" + id + "?title=Volume-" + id);
      }
      quotes = quotes(shop);
      assertThat(quotes).hasSize(BOOKS * 2).doesNotHaveDuplicates();
      assertThat(shop.get("/computed")).isEqualTo(String.valueOf(BOOKS * 2));
      awaitLastQuoteOnFile(data.resolve("cache"));
    }

    try (RunningShop shop = new RunningShop(JAR, data)) {
      assertThat(quotes(shop)).isEqualTo(quotes);
      assertThat(shop.get("/computed")).isEqualTo("0");
      assertThat(shop.get("/actuator/metrics/cache.tier.hits?tag=cache:quotes&tag=tier:flash"))
          .contains("\"value\":" + BOOKS * 2 + ".0");
      assertThat(shop.get("/actuator/caches")).contains("quotes", "books");
      assertThat(shop.get("/actuator/health/cistern")).contains("\"flash\":\"UP\"");
    }

    // Boot names a resource of the fat jar to the bare provider by a jar:nested: URI.
    try (RunningShop shop =
        new RunningShop(
            withSettingsFile(data),
            data,
            "--spring.autoconfigure.exclude=dev.cistern.spring.CisternAutoConfiguration",
            "--spring.jpa.properties.hibernate.cache.use_second_level_cache=false",
            "--spring.cache.type=jcache",
            "--spring.cache.jcache.config=classpath:shop-cache.properties")) {
      assertThat(quotes(shop)).isEqualTo(quotes);
      assertThat(shop.get("/computed")).isEqualTo("0");
      shop.send("PUT", "/books/1?title=Revised");
      assertThat(shop.get("/books/1/quote")).contains("Revised");
    }
  }

  private static List<String> quotes(RunningShop shop) throws IOException, InterruptedException {
    List<String> quotes = new ArrayList<>();
    for (int id = 1; id <= BOOKS; id++) {
      quotes.add(shop.get("/books/" + id + "/quote?format=PAPER"));
      quotes.add(shop.get("/books/" + id + "/quote?format=AUDIO"));
    }
    return quotes;
  }

  /** A warm cache appends its values in order, shortly after they are put. */
  private static void awaitLastQuoteOnFile(Path cache) throws IOException, InterruptedException {
    Path folder;
    try (Stream<Path> folders = Files.list(cache)) {
      folder =
          folders
              .filter(f -> f.getFileName().toString().startsWith("quotes"))
              .findAny()
              .orElseThrow();
    }
    for (int poll = 0; poll < MAX_POLLS; poll++) {
      String stored = contents(folder);
      String title = "Volume-" + BOOKS;
      if (stored.indexOf(title) < stored.lastIndexOf(title)) { // Once for each format.
        return;
      }
      Thread.sleep(100);
    }
    throw new AssertionError("The last quote never reached " + folder);
  }

  private static String contents(Path folder) throws IOException {
    StringBuilder text = new StringBuilder();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        text.append(Files.readString(file, ISO_8859_1));
      }
    }
    return text.toString();
  }

  /**
   * Returns a copy of the jar with a settings file as Notepad saves it, under a path with a space.
   */
  private Path withSettingsFile(Path data) throws IOException {
    Path jar = Files.createDirectory(root.resolve("with space")).resolve("shop.jar");
    Files.copy(JAR, jar);
    String settings =
        """
        \uFEFFcistern.directory=%s\r
        cistern.defaults.flash-size=1gb \r
        cistern.defaults.durability=WARM\r
        cistern.caches.quotes.time-to-live=1d\r
        """
            .formatted(data.resolve("cache").toString().replace('\\', '/'));
    try (FileSystem zip = FileSystems.newFileSystem(jar)) {
      Files.writeString(zip.getPath("BOOT-INF/classes/shop-cache.properties"), settings);
    }
    return jar;
  }
}
