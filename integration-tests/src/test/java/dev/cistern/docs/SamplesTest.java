package dev.cistern.docs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SamplesTest {
  private static final Path PROJECT = Path.of("..");

  @TempDir Path output;

  @Test
  void everySampleInTheManualCompiles() throws IOException {
    Samples samples = new Samples();
    for (String folder : new String[] {"", "docs", "examples"}) {
      try (Stream<Path> files = Files.list(PROJECT.resolve(folder))) {
        for (Path page : files.filter(file -> file.toString().endsWith(".md")).toList()) {
          samples.addPage(PROJECT.relativize(page).toString(), Files.readString(page));
        }
      }
    }
    assertThat(samples.count()).isPositive();
    assertThat(samples.compileInto(output)).isEmpty();
  }

  @Test
  void wrongSampleIsReportedWithItsPageAndLine() throws IOException {
    Samples samples = new Samples();
    samples.addPage(
        "page.md",
        """
        ```java
        public record Book(String title) {}
        ```
        ```java
        import javax.cache.expiry.Duration;

        Object limit() { return Duration.ONE_DAY; }
        ```
        - In a list:
          ```java
          cache.put(1L, new Book("Emma").title());
          manager.noSuchMethod();
          ```
        """);
    assertThat(samples.compileInto(output))
        .singleElement()
        .asString()
        .contains("page.md:12", "noSuchMethod");
  }
}
