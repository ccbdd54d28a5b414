package dev.cistern.internal.bench.report;

import dev.cistern.internal.bench.plan.Row;
import dev.cistern.internal.bench.plan.Subject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The raw results. Their file has a line for each figure: row, subject, name and value. */
public final class Results {
  private static final String HEADER = "# Cistern benchmark results, format 1";
  private static final String ENVIRONMENT = "environment";

  private final Map<String, Map<String, Figures>> rows = new TreeMap<>();

  /** Reads a file, or returns no results if there is none. */
  public static Results read(Path file) throws IOException {
    Results results = new Results();
    List<String> lines = Files.exists(file) ? Files.readAllLines(file) : List.of(HEADER);
    if (lines.isEmpty() || !lines.get(0).equals(HEADER)) {
      throw new IOException(file + " does not start with: " + HEADER);
    }
    for (String line : lines.subList(1, lines.size())) {
      String[] fields = line.split("\t", -1);
      if (fields.length != 4) {
        throw new IOException(file + " has a line without four fields: " + line);
      }
      results
          .row(fields[0])
          .computeIfAbsent(fields[1], id -> new Figures())
          .put(fields[2], fields[3]);
    }
    return results;
  }

  public void write(Path file) throws IOException {
    List<String> lines = new ArrayList<>(List.of(HEADER));
    for (var row : rows.entrySet()) {
      for (var subject : row.getValue().entrySet()) {
        String prefix = row.getKey() + "\t" + subject.getKey() + "\t";
        subject
            .getValue()
            .asMap()
            .forEach((name, value) -> lines.add(prefix + name + "\t" + value));
      }
    }
    Files.write(file, lines);
  }

  private Map<String, Figures> row(String id) {
    return rows.computeIfAbsent(id, absent -> new TreeMap<>());
  }

  public void put(Row row, Subject subject, Figures figures) {
    row(row.id()).put(subject.id(), figures);
  }

  public void putEnvironment(Row row, Figures environment) {
    row(row.id()).put(ENVIRONMENT, environment);
  }

  /** Replaces whole rows, so that a ratio always compares figures of one run. */
  public void replaceRowsWith(Results newer) {
    rows.putAll(newer.rows);
  }

  private Figures find(Row row, String id) {
    return rows.getOrDefault(row.id(), Map.of()).getOrDefault(id, new Figures());
  }

  /** Returns a subject's figures, which are empty if it has not run. */
  public Figures of(Row row, Subject subject) {
    return find(row, subject.id());
  }

  /** Returns a figure, or NaN if the subject has failed or not run. */
  double valid(Row row, Subject subject, String name) {
    Figures figures = of(row, subject);
    return figures.failure() == null ? figures.get(name) : Double.NaN;
  }

  Figures environment(Row row) {
    return find(row, ENVIRONMENT);
  }

  List<Row> rows() {
    return Arrays.stream(Row.values()).filter(row -> !subjects(row).isEmpty()).toList();
  }

  List<Row> rows(Row.Method method) {
    return rows().stream().filter(row -> row.method() == method).toList();
  }

  List<Subject> subjects(Row row) {
    return row.subjects().stream().filter(subject -> !of(row, subject).asMap().isEmpty()).toList();
  }
}
