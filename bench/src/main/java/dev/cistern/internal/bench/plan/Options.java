package dev.cistern.internal.bench.plan;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The command line. */
public final class Options implements Serializable {
  private static final long serialVersionUID = 1;
  private static final double LONG_TIME = 4;

  /** Any other option makes a run an experiment, whose results stay out of the docs. */
  private static final Set<String> PUBLISHABLE = Set.of("--long", "--data", "--report");

  public static final String USAGE =
      """
      Usage: bin/bench [ROW...] [OPTION...]

      Runs the rows, or all of them, and replaces their results in docs/performance.md.
      Rows: %s

        --long            measure four times as long, and run the peers at ten times the entries
        --data DIR        keep the temporary data under DIR (default: bench/target)
        --report          run nothing; rewrite the tables and the chart from bench/results.tsv

      With any of these, results go to the terminal and bench/target/run only:
        --only A,B        run these subjects: %s
        --scale FACTOR    multiply the entries and the byte budgets
        --time FACTOR     multiply the warm-up and the measuring time
        --threads N       use N threads
        --rate N          send N operations a second in the latency rows
        --set KEY=VALUE   give Cistern a setting, such as write-delay=5s (repeatable)
        --jvm ARGUMENT    pass an argument to the measured JVMs (repeatable)
        --profile         record each measurement with Java Flight Recorder
        --no-docs         change nothing else
      """
          .formatted(ids(Row.values(), Row::id), ids(Subject.values(), Subject::id));

  private final List<Row> rows = new ArrayList<>();
  private final List<Subject> only = new ArrayList<>();
  private boolean isLong;
  private boolean publishes = true;
  private boolean reportOnly;
  private @Nullable String dataDirectory;
  final List<String> jvmArguments = new ArrayList<>();
  final Map<String, String> settings = new TreeMap<>();
  double scale = 1;
  double time = 1;
  int threads;
  int ratePerSecond;
  boolean profile;

  /** Reads the arguments, and throws {@link IllegalArgumentException} at a bad one. */
  public Options(List<String> arguments) {
    for (Iterator<String> rest = arguments.iterator(); rest.hasNext(); ) {
      String argument = rest.next();
      if (argument.startsWith("-")) {
        read(argument, rest);
        publishes &= PUBLISHABLE.contains(argument);
      } else {
        rows.add(find("row", argument, Row.values(), Row::id));
      }
    }
    if (rows().stream().allMatch(row -> subjects(row).isEmpty())) {
      throw new IllegalArgumentException("None of these rows has a subject that --only names");
    }
  }

  private void read(String option, Iterator<String> rest) {
    switch (option) {
      case "--long" -> {
        isLong = true;
        time *= LONG_TIME;
      }
      case "--data" -> dataDirectory = value(option, rest);
      case "--report" -> reportOnly = true;
      case "--only" ->
          Arrays.stream(value(option, rest).split(",", -1))
              .forEach(id -> only.add(find("subject", id, Subject.values(), Subject::id)));
      case "--scale" -> scale = number(option, rest, 0.001, 20);
      case "--time" -> time *= number(option, rest, 0.001, 1000);
      case "--threads" -> threads = (int) number(option, rest, 1, 256);
      case "--rate" -> ratePerSecond = (int) number(option, rest, 1, 10_000_000);
      case "--set" -> {
        String[] setting = value(option, rest).split("=", 2);
        if (setting.length < 2) {
          throw new IllegalArgumentException("--set needs KEY=VALUE, not " + setting[0]);
        }
        settings.put(setting[0], setting[1]);
      }
      case "--jvm" -> jvmArguments.add(value(option, rest));
      case "--profile" -> profile = true;
      case "--no-docs" -> publishes = false;
      default -> throw new IllegalArgumentException("There is no option " + option);
    }
  }

  private static String value(String option, Iterator<String> rest) {
    if (!rest.hasNext()) {
      throw new IllegalArgumentException(option + " needs a value");
    }
    return rest.next();
  }

  private static double number(String option, Iterator<String> rest, double min, int max) {
    String text = value(option, rest);
    double number = text.matches("\\d*\\.?\\d+") ? Double.parseDouble(text) : -1;
    if (number < min || number > max) {
      throw new IllegalArgumentException(
          option + " needs a number from " + min + " to " + max + ", not " + text);
    }
    return number;
  }

  private static <T> T find(String kind, String id, T[] all, Function<T, String> idOf) {
    return Arrays.stream(all)
        .filter(candidate -> idOf.apply(candidate).equals(id))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "There is no " + kind + " '" + id + "'. Choose from: " + ids(all, idOf)));
  }

  private static <T> String ids(T[] all, Function<T, String> idOf) {
    return String.join(" ", Arrays.stream(all).map(idOf).toList());
  }

  public List<Row> rows() {
    return rows.isEmpty() ? List.of(Row.values()) : rows.stream().distinct().toList();
  }

  /** Returns who runs a row. Peers take minutes to load ten times the entries. */
  public List<Subject> subjects(Row row) {
    return row.subjects().stream()
        .filter(
            subject ->
                only.isEmpty()
                    ? subject.isCistern() || isLong || !row.isTenfold()
                    : only.contains(subject)
                        || (subject.isCistern() && only.contains(Subject.CISTERN)))
        .toList();
  }

  public boolean publishes() {
    return publishes;
  }

  public boolean isLong() {
    return isLong;
  }

  public boolean isReportOnly() {
    return reportOnly;
  }

  public @Nullable String dataDirectory() {
    return dataDirectory;
  }
}
