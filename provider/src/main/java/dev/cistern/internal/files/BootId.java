package dev.cistern.internal.files;

import dev.cistern.internal.offheap.Hashing;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;

/** Identifies this boot of the machine, so that a power loss can be told from a process's crash. */
public final class BootId {
  private static final String LINUX_SOURCE = "/proc/sys/kernel/random/boot_id";

  private BootId() {}

  /** Returns the id, or 0 where the system has none to give. */
  public static long read() {
    try (InputStream in = new FileInputStream(LINUX_SOURCE)) {
      byte[] text = new byte[64];
      return in.read(text) <= 0 ? 0 : new Hashing(0).hash(text) | 1;
    } catch (IOException e) {
      return 0;
    }
  }
}
