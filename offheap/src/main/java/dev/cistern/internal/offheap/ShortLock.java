package dev.cistern.internal.offheap;

import java.util.concurrent.locks.ReentrantLock;

/** A lock for sections much shorter than a context switch: it spins a little before it parks. */
public final class ShortLock extends ReentrantLock {
  private static final long serialVersionUID = 1;
  private static final int SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 256 : 0;

  @Override
  public void lock() {
    if (tryLock()) {
      return;
    }
    for (int spin = 0; spin < SPINS; spin++) {
      Thread.onSpinWait();
      if (!isLocked() && tryLock()) {
        return;
      }
    }
    super.lock();
  }
}
