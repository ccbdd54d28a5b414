package dev.cistern.scenario;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.spi.ToolProvider;

/** Lets a long series of child JVMs share parsed classes, which halves the time to start one. */
final class QuickStart {
  private final String classPath;
  private final Path archive;

  /** Packs the class path's directories into jars, because only those can be archived. */
  QuickStart(Path directory) throws IOException {
    Files.createDirectories(directory);
    ToolProvider tool = ToolProvider.findFirst("jar").orElseThrow();
    List<String> jars = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      if (entry.endsWith(".jar")) {
        jars.add(entry);
      } else if (!entry.isEmpty() && Files.isDirectory(Path.of(entry))) {
        String jar = directory.resolve(jars.size() + ".jar").toString();
        if (tool.run(System.out, System.err, "-c0Mf", jar, "-C", entry, ".") != 0) {
          throw new IOException("Cannot pack " + entry);
        }
        jars.add(jar);
      }
    }
    this.classPath = String.join(File.pathSeparator, jars);
    this.archive = directory.resolve("classes.jsa");
  }

  /** Returns the options for a JVM that archives its classes when it exits. */
  List<String> recording() {
    return List.of("-cp", classPath, "-XX:ArchiveClassesAtExit=" + archive, "-Xlog:disable");
  }

  /** Returns the options for a JVM that uses the archive, if there is one. */
  List<String> options() {
    return List.of("-cp", classPath, "-XX:SharedArchiveFile=" + archive, "-Xlog:disable");
  }
}
