package dev.cistern.scenario;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Collects what Cistern logs as a warning or worse, until it is closed. */
final class Warnings extends Handler implements AutoCloseable {
  final List<String> lines = new CopyOnWriteArrayList<>();

  private final CountDownLatch logged = new CountDownLatch(1);
  private final Logger logger = Logger.getLogger("dev.cistern");

  Warnings() {
    logger.addHandler(this);
  }

  @Override
  public void publish(LogRecord record) {
    if (record.getLevel().intValue() >= Level.WARNING.intValue()) {
      lines.add(record.getMessage());
      logged.countDown();
    }
  }

  /** Returns the first line, once there is one. */
  String awaitLine() throws InterruptedException {
    if (!logged.await(60, TimeUnit.SECONDS)) {
      throw new AssertionError("Nothing was logged");
    }
    return lines.get(0);
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    logger.removeHandler(this);
  }
}
