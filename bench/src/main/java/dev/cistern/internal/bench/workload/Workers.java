package dev.cistern.internal.bench.workload;

import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Runs a task on several threads of its own, and passes on a failure. */
public final class Workers {
  private Workers() {}

  public static CompletableFuture<Void> start(int threads, IntConsumer task) {
    return CompletableFuture.allOf(
        IntStream.range(0, threads)
            .mapToObj(
                thread ->
                    CompletableFuture.runAsync(
                        () -> task.accept(thread),
                        work -> new Thread(work, "bench-worker-" + thread).start()))
            .toArray(CompletableFuture<?>[]::new));
  }

  public static void run(int threads, IntConsumer task) {
    start(threads, task).join();
  }
}
