package dev.cistern.internal.bench.measure;

import dev.cistern.internal.bench.report.Figures;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Ends a measured JVM that outlasts its time limit or the command that started it. */
final class Watchdog {
  private Watchdog() {}

  @SuppressWarnings("FutureReturnValueIgnored") // The action ends the JVM, whatever it throws.
  static void start(Workspace workspace) {
    long limitSeconds = workspace.job().timeLimit().toSeconds();
    ProcessHandle.current()
        .parent()
        .map(ProcessHandle::onExit)
        .orElseGet(CompletableFuture::new)
        .orTimeout(limitSeconds, TimeUnit.SECONDS)
        .whenComplete((parent, timeout) -> halt(workspace, limitSeconds));
  }

  private static void halt(Workspace workspace, long limitSeconds) {
    try {
      for (ThreadInfo thread : ManagementFactory.getThreadMXBean().dumpAllThreads(true, true)) {
        System.err.print(thread);
      }
      workspace.report(new Figures().fail("not finished after " + limitSeconds + " s"));
    } catch (IOException e) {
      System.err.println("Could not report the timeout: " + e);
    } finally {
      Runtime.getRuntime().halt(1);
    }
  }
}
