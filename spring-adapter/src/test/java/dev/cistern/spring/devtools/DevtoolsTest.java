package dev.cistern.spring.devtools;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cistern.spring.Apps;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DevtoolsTest {
  @Test
  void restartKeepsEntriesAndLeavesNoLockOrThread(@TempDir Path directory) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(
        List.of("-XX:TieredStopAtLevel=1", "-cp", System.getProperty("java.class.path")));
    command.add(RestartingApplication.class.getName());
    command.addAll(List.of(Apps.warm(directory.resolve("cache"))));
    Path output = directory.resolve("output");
    Process child =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(child.waitFor(120, TimeUnit.SECONDS)).isTrue();
    } finally {
      child.destroyForcibly();
    }
    assertThat(Files.readAllLines(output))
        .containsSubsequence(
            "run 1: Book[writtenInRun=1], RestartClassLoader, threads left []",
            "run 2: Book[writtenInRun=1], RestartClassLoader, threads left []",
            "run 3: Book[writtenInRun=1], RestartClassLoader, threads left []");
  }
}
