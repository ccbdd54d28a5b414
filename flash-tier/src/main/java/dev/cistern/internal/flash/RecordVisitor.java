package dev.cistern.internal.flash;

import java.io.IOException;

/** Is shown records one by one. */
public interface RecordVisitor {
  void visit(LogRecord record) throws IOException;
}
