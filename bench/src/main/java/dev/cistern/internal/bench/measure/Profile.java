package dev.cistern.internal.bench.measure;

import java.io.IOException;
import java.text.ParseException;
import java.time.Duration;
import jdk.jfr.Configuration;
import jdk.jfr.Recording;
import org.jspecify.annotations.Nullable;

/** A flight recording until it is closed, or nothing if the job is not profiled. */
final class Profile implements AutoCloseable {
  private static final Duration SAMPLING_PERIOD = Duration.ofMillis(2);

  private final @Nullable Recording recording;

  Profile(Workspace workspace, Phase phase) throws IOException {
    if (!workspace.job().isProfiled()) {
      recording = null;
      return;
    }
    try {
      recording = new Recording(Configuration.getConfiguration("profile"));
    } catch (ParseException e) {
      throw new IOException(e);
    }
    recording.enable("jdk.ExecutionSample").withPeriod(SAMPLING_PERIOD);
    recording.enable("jdk.NativeMethodSample").withPeriod(SAMPLING_PERIOD);
    recording.setDestination(workspace.recording(phase));
    recording.start();
  }

  @Override
  public void close() {
    if (recording != null) {
      recording.stop();
    }
  }
}
