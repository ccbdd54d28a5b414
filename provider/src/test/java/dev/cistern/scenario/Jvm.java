package dev.cistern.scenario;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A child JVM on the tests' class path. Closing it kills it, and so does a time limit. */
final class Jvm implements AutoCloseable {
  private static final long LIMIT_SECONDS = 180;

  private final Process process;
  private final BufferedReader output;
  private final List<String> lines = new ArrayList<>();
  private final CompletableFuture<Void> watchdog;

  Jvm(Class<?> main, Object... arguments) throws IOException {
    this(List.of(), List.of(), main, arguments);
  }

  /** Starts the JVM through a wrapper command, which must end by executing its arguments. */
  Jvm(List<String> wrapper, List<String> options, Class<?> main, Object... arguments)
      throws IOException {
    List<String> command = new ArrayList<>(wrapper);
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(options);
    command.add(main.getName());
    for (Object argument : arguments) {
      command.add(argument.toString());
    }
    process = new ProcessBuilder(command).redirectErrorStream(true).start();
    output = process.inputReader(UTF_8);
    watchdog =
        CompletableFuture.runAsync(
            process.toHandle()::destroyForcibly,
            CompletableFuture.delayedExecutor(LIMIT_SECONDS, TimeUnit.SECONDS));
  }

  /** Returns whether this system lets the wrapper run a command. */
  static boolean canRun(List<String> wrapper) throws InterruptedException {
    List<String> command = new ArrayList<>(wrapper);
    command.add("true");
    try {
      return new ProcessBuilder(command).start().waitFor() == 0;
    } catch (IOException e) {
      return false;
    }
  }

  /** In a child: says that it is ready, and waits to be killed or to lose its parent. */
  static void awaitKill() throws IOException {
    System.out.println("ready");
    System.in.readAllBytes();
    Runtime.getRuntime().halt(1);
  }

  /** Reads up to the next line with that prefix, and returns it. */
  String await(String prefix) throws IOException {
    for (String line = output.readLine(); line != null; line = output.readLine()) {
      lines.add(line);
      if (line.startsWith(prefix)) {
        return line;
      }
    }
    throw new AssertionError("The child ended before '" + prefix + "':\n" + this);
  }

  /** Returns whether the child has printed that line, without waiting for it. */
  boolean hasSaid(String line) throws IOException {
    while (output.ready()) {
      lines.add(output.readLine());
    }
    return lines.contains(line);
  }

  void tell() throws IOException {
    process.getOutputStream().write('\n');
    process.getOutputStream().flush();
  }

  boolean isAlive() {
    return process.isAlive();
  }

  long pid() {
    return process.pid();
  }

  /** Sends SIGKILL, and returns everything that the child printed. */
  List<String> kill() {
    process.toHandle().destroyForcibly();
    return finish();
  }

  /** Waits for the child to end by itself, and fails unless it succeeded. */
  List<String> succeed() {
    finish();
    if (process.exitValue() != 0) {
      throw new AssertionError("The child exited with " + process.exitValue() + ":\n" + this);
    }
    return lines;
  }

  /** Has a child that awaits its kill exit instead. */
  void dismiss() throws IOException {
    process.getOutputStream().close();
    finish();
  }

  private List<String> finish() {
    output.lines().forEach(lines::add);
    process.onExit().join();
    return lines;
  }

  @Override
  public void close() {
    watchdog.cancel(false);
    process.destroyForcibly().onExit().join();
  }

  @Override
  public String toString() {
    return String.join("\n", lines);
  }
}
