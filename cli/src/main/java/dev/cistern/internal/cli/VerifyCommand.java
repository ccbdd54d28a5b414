package dev.cistern.internal.cli;

import dev.cistern.internal.files.CacheInspection;
import dev.cistern.internal.flash.InspectionDepth;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code cistern verify}. */
@Command(
    name = "verify",
    description = "Checks every record in a directory that is not in use. Changes nothing.")
final class VerifyCommand implements Callable<Integer> {
  @Spec
  @SuppressWarnings("NullAway.Init") // Set by picocli.
  private CommandSpec command;

  @Mixin private final CacheDirectory directory = new CacheDirectory();

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Mixin private final Progress.Display display = new Progress.Display();

  private long checkedBytes;

  @Override
  public Integer call() throws IOException {
    refuseIfHeld(directory.holder());
    CacheDirectory.Report report;
    try (Progress progress = display.start("Verifying", directory.sizeBytes())) {
      report =
          directory.inspect(
              InspectionDepth.EVERYTHING,
              bytes -> {
                checkedBytes += bytes;
                progress.update(checkedBytes);
              });
    }
    refuseIfHeld(report.holder());
    PrintWriter out = command.commandLine().getOut();
    if (json) {
      out.println(Text.json(report));
    } else if (report.caches().isEmpty()) {
      out.println(Text.printable(report.directory()) + " holds no caches");
    } else {
      report.caches().forEach(cache -> print(cache, out));
    }
    List<CacheInspection> caches = report.caches();
    if (caches.stream().anyMatch(cache -> !cache.isNewerFormat() && !cache.problems().isEmpty())) {
      return ExitStatus.DAMAGED.code;
    }
    return caches.stream().anyMatch(CacheInspection::isNewerFormat)
        ? ExitStatus.NEWER_FORMAT.code
        : ExitStatus.OK.code;
  }

  private static void refuseIfHeld(@Nullable String holder) {
    if (holder != null) {
      throw new CommandFailure(
          ExitStatus.IN_USE,
          "the directory is in use by "
              + Text.printable(holder)
              + "; stop that, or verify a snapshot");
    }
  }

  private static void print(CacheInspection cache, PrintWriter out) {
    String checked = Text.count(cache.recordsChecked(), "record", "records") + " checked";
    String verdict;
    if (cache.isNewerFormat()) {
      verdict = "cannot be checked by this release";
    } else if ("none".equals(cache.durability())) {
      verdict = "nothing to check, as its durability is none";
    } else {
      verdict = (cache.problems().isEmpty() ? "intact, " : "DAMAGED, ") + checked;
    }
    out.println(CacheDirectory.title(cache) + ": " + verdict);
    cache.problems().forEach(problem -> out.println("  " + Text.printable(problem)));
  }
}
