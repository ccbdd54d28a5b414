package dev.cistern.internal.spring;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The threads that wait for a device in place of an event loop. They start on demand and end when
 * idle.
 *
 * <p>Spring calls a method on the thread that reports its miss, so readers run the application's
 * code, and that code may wait for a deferred write or for another read. Writers therefore have a
 * pool of their own, and the pools are fork-join pools, which add a thread when theirs all wait for
 * futures. A pool that is closed or too far behind runs a task on the caller's thread.
 */
final class AsyncThreads implements AutoCloseable {
  private static final int READERS = 32;
  private static final int WRITERS = 8;
  private static final int MAX_THREADS_PER_POOL = 256;
  private static final int MAX_QUEUED_TASKS = 100_000;
  private static final long IDLE_SECONDS = 60;
  private static final long CLOSE_WAIT_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final ClassLoader contextLoader;
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final Pool readers = new Pool("cistern-spring-read-", READERS);
  private final Pool writers = new Pool("cistern-spring-write-", WRITERS);

  AsyncThreads(ClassLoader contextLoader) {
    this.contextLoader = contextLoader;
  }

  Executor readers() {
    return readers;
  }

  Executor writers() {
    return writers;
  }

  @Override
  public void close() {
    readers.pool.shutdown();
    writers.pool.shutdown();
    long deadlineNanos = System.nanoTime() + CLOSE_WAIT_NANOS;
    try {
      for (Thread thread : threads) {
        if (!thread.equals(Thread.currentThread())) {
          TimeUnit.NANOSECONDS.timedJoin(thread, deadlineNanos - System.nanoTime());
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private final class Pool implements Executor {
    private final String namePrefix;
    private final AtomicInteger started = new AtomicInteger();
    private final AtomicInteger queued = new AtomicInteger();
    private final ForkJoinPool pool;

    Pool(String namePrefix, int size) {
      this.namePrefix = namePrefix;
      this.pool =
          new ForkJoinPool(
              size,
              this::newThread,
              /* handler= */ null,
              /* asyncMode= */ true,
              /* corePoolSize= */ 0,
              MAX_THREADS_PER_POOL,
              /* minimumRunnable= */ size,
              saturated -> true,
              IDLE_SECONDS,
              TimeUnit.SECONDS);
    }

    private ForkJoinWorkerThread newThread(ForkJoinPool owner) {
      threads.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
      ForkJoinWorkerThread thread = new ForkJoinWorkerThread(owner) {};
      thread.setName(namePrefix + started.incrementAndGet());
      thread.setContextClassLoader(contextLoader);
      threads.add(thread);
      return thread;
    }

    @Override
    public void execute(Runnable task) {
      Runnable counted =
          () -> {
            queued.decrementAndGet();
            task.run();
          };
      if (queued.incrementAndGet() > MAX_QUEUED_TASKS || !offer(counted)) {
        counted.run();
      }
    }

    private boolean offer(Runnable task) {
      try {
        pool.execute(task);
        return true;
      } catch (RejectedExecutionException closed) {
        return false;
      }
    }
  }
}
