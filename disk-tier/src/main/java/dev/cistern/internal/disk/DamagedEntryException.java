package dev.cistern.internal.disk;

import java.io.IOException;

/** The entry asked for is damaged, or may have been in a file that was lost. */
public final class DamagedEntryException extends IOException {
  private static final long serialVersionUID = 1;

  DamagedEntryException(String message) {
    super(message);
  }
}
