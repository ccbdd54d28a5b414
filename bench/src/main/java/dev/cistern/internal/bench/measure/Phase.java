package dev.cistern.internal.bench.measure;

import dev.cistern.internal.bench.report.Figures;
import java.io.IOException;
import java.util.Locale;

/** What one measured JVM does. JMH starts the first; the others start at {@link #main}. */
public enum Phase {
  THROUGHPUT,
  COLD_READS,
  FIXED_RATE,
  FILL,
  /** Never ends: it prints {@link #READY_TO_DIE} and writes on until it is killed. */
  AFTER_CLOSE,
  AFTER_KILL;

  public static final String READY_TO_DIE = "Writing until killed";

  /** Takes the phase's name and the workspace's directory. */
  public static void main(String[] arguments) throws IOException, ClassNotFoundException {
    Workspace workspace = Workspace.enter(arguments[1]);
    int status = 1;
    try {
      workspace.report(valueOf(arguments[0]).run(workspace));
      status = 0;
    } catch (Exception | Error e) {
      e.printStackTrace(System.err);
      workspace.report(new Figures().fail(Figures.describe(e)));
    } finally {
      Runtime.getRuntime().halt(status); // A subject that failed may have left threads behind.
    }
  }

  private Figures run(Workspace workspace) throws IOException, InterruptedException {
    return switch (this) {
      case THROUGHPUT -> throw new IllegalArgumentException("JMH starts this phase");
      case COLD_READS -> new ColdReads(workspace).measure();
      case FIXED_RATE -> new FixedRate(workspace).measure();
      case FILL -> new Footprint(workspace).measure();
      case AFTER_CLOSE -> new Reopening(workspace).afterClose();
      case AFTER_KILL -> new Reopening(workspace).afterKill();
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
