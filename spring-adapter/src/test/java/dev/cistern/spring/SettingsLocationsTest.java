package dev.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.io.DefaultResourceLoader;

/** The example's test covers a settings file inside a fat jar. */
class SettingsLocationsTest {
  @TempDir Path root;

  @Test
  void everyNameOfTheFileGivesTheSameData() throws IOException {
    Path folder = Files.createDirectory(root.resolve("with space"));
    String settings =
        "cistern.directory=%s\ncistern.defaults.flash-size=2MB\ncistern.defaults.durability=warm"
            .formatted(folder.resolve("data").toString().replace('\\', '/'));
    Path file = Files.writeString(folder.resolve("shop.properties"), settings);
    Path jar = folder.resolve("settings.jar");
    try (FileSystem zip = FileSystems.newFileSystem(jar, Map.of("create", "true"))) {
      Files.copy(file, zip.getPath("shop.properties"));
    }
    List<String> locations =
        List.of(
            file.toUri().toString(),
            "file:" + file,
            file.toString(),
            "classpath:shop.properties",
            "classpath:/shop.properties",
            "classpath://shop.properties",
            "jar:" + jar.toUri() + "!/shop.properties");
    try (URLClassLoader loader =
        new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      for (String location : locations) {
        try (ConfigurableApplicationContext context =
            Apps.app(Apps.Caching.class)
                .resourceLoader(new DefaultResourceLoader(loader))
                .run("--spring.cache.jcache.config=" + location)) {
          assertThat(Apps.cache(context, "books").get("first writer", () -> location))
              .as(location)
              .isEqualTo(locations.get(0));
        }
      }
    }
  }

  @Test
  void unreadableFileIsAnError() {
    assertThatThrownBy(() -> Apps.start("--spring.cache.jcache.config=classpath:ehcache.xml"))
        .hasMessageContaining("Cannot read Cistern's settings from classpath:ehcache.xml");
  }
}
