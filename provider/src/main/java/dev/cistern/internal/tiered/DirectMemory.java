package dev.cistern.internal.tiered;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.util.concurrent.atomic.AtomicLong;
import javax.cache.CacheException;

/** Checks when a cache opens, not when it fills, that the JVM allows its off-heap budget. */
final class DirectMemory {
  private final AtomicLong reservedBytes = new AtomicLong();

  void reserve(String cacheName, long bytes) {
    if (bytes == 0) {
      return;
    }
    long totalBytes = reservedBytes.addAndGet(bytes);
    long limitBytes = limitBytes();
    if (totalBytes > limitBytes) {
      release(bytes);
      throw new CacheException(
          "Cache '"
              + cacheName
              + "': its offheap-size brings the manager's total to "
              + (totalBytes >> 20)
              + " MB, but this JVM allows "
              + (limitBytes >> 20)
              + " MB of direct memory. Raise -XX:MaxDirectMemorySize, which defaults to the"
              + " heap's size, or lower offheap-size.");
    }
  }

  void release(long bytes) {
    reservedBytes.addAndGet(-bytes);
  }

  private static long limitBytes() {
    try {
      HotSpotDiagnosticMXBean vm =
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      long flag = Long.parseLong(vm.getVMOption("MaxDirectMemorySize").getValue());
      return flag > 0 ? flag : Runtime.getRuntime().maxMemory();
    } catch (RuntimeException | LinkageError e) {
      return Long.MAX_VALUE; // This JVM does not say. The tier reports it if it runs out.
    }
  }
}
