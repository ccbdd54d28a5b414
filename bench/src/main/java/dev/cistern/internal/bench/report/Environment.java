package dev.cistern.internal.bench.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The machine and the versions of a run. */
public final class Environment {
  private static final List<String> LIBRARIES =
      List.of(
          "caffeine",
          "ehcache",
          "mapdb",
          "rocksdbjni",
          "je",
          "infinispan-core",
          "jmh-core",
          "HdrHistogram");

  private Environment() {}

  public static Figures describe(Path root, Path data) throws IOException, InterruptedException {
    String memoryKilobytes = find("^MemTotal:\\s*(\\d+)", linuxFile("/proc/meminfo"), "0");
    String machine =
        String.format(
            Locale.ROOT,
            "%d cores of %s, %.0f GB of RAM, %s %s, data on %s",
            Runtime.getRuntime().availableProcessors(),
            find(
                "^model name\\s*: (.*)", linuxFile("/proc/cpuinfo"), System.getProperty("os.arch")),
            Double.parseDouble(memoryKilobytes) / (1 << 20),
            System.getProperty("os.name"),
            find("^([\\d.]*\\d)", System.getProperty("os.version"), ""),
            Files.getFileStore(data).type());
    String classPath = System.getProperty("java.class.path").replace(File.separatorChar, '/');
    return new Figures()
        .put("machine", machine)
        .put("jvm", System.getProperty("java.vm.name") + " " + System.getProperty("java.version"))
        .put("date", LocalDate.now(ZoneOffset.UTC).toString())
        .put("commit", commit(root))
        .put(
            "libraries",
            LIBRARIES.stream()
                .map(name -> name + " " + find("/" + name + "-(\\d[^/]*)\\.jar", classPath, "?"))
                .collect(Collectors.joining(", ")));
  }

  private static String linuxFile(String name) throws IOException {
    return Files.exists(Path.of(name)) ? Files.readString(Path.of(name)) : "";
  }

  private static String find(String regex, String text, String absent) {
    Matcher matcher = Pattern.compile(regex, Pattern.MULTILINE).matcher(text);
    return matcher.find() ? matcher.group(1) : absent;
  }

  private static String commit(Path root) throws InterruptedException {
    try {
      Process git =
          new ProcessBuilder("git", "-C", root.toString(), "rev-parse", "--short", "HEAD").start();
      String hash = new String(git.getInputStream().readAllBytes(), UTF_8).strip();
      return git.waitFor() == 0 ? hash : "unknown";
    } catch (IOException e) {
      return "unknown";
    }
  }
}
