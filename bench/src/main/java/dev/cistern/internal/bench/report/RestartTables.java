package dev.cistern.internal.bench.report;

import static dev.cistern.internal.bench.report.Table.count;
import static dev.cistern.internal.bench.report.Table.number;
import static dev.cistern.internal.bench.report.Table.percent;
import static dev.cistern.internal.bench.report.Table.verdict;

import dev.cistern.internal.bench.plan.Row;
import dev.cistern.internal.bench.plan.Subject;

/** The tables of the rows that fill a store, close it and kill it. */
record RestartTables(Results results) {
  private static final int TARGET_BYTES = 7;
  private static final int TARGET_SECONDS = 2;
  private static final double TARGET_KEPT_SHARE = 0.9;

  /** A figure well below the index's own size shows only that the JVM freed memory meanwhile. */
  private static final double PLAUSIBLE_SHARE_OF_INDEX = 0.9;

  Table memory() {
    Table table =
        new Table(
            "subject",
            "entries",
            "RAM per entry",
            "at the index's full load",
            "the index alone",
            "target",
            "");
    for (Row row : results.rows(Row.Method.RESTARTS)) {
      for (Subject subject : results.subjects(row)) {
        Figures figures = results.of(row, subject);
        double atFullLoad = results.valid(row, subject, "fullLoad.ramBytesPerEntry");
        table.add(
            subject.title,
            count(figures.get("entries")),
            figures.failure() == null
                ? number(figures.get("ramBytesPerEntry"), " B")
                : Table.failed(figures),
            number(atFullLoad, " B"),
            number(results.valid(row, subject, "fullLoad.indexBytesPerEntry"), " B"),
            subject.isCistern() ? TARGET_BYTES + " B at full load" : "",
            subject.isCistern() ? memoryVerdict(atFullLoad, figures) : "");
      }
    }
    return table;
  }

  private static String memoryVerdict(double atFullLoad, Figures figures) {
    return atFullLoad < PLAUSIBLE_SHARE_OF_INDEX * figures.get("fullLoad.indexBytesPerEntry")
        ? "**void:** less than the index takes"
        : verdict(atFullLoad, atFullLoad <= TARGET_BYTES);
  }

  Table reopening() {
    Table table =
        new Table(
            "subject", "entries", "after close", "after `kill -9`", "entries kept", "target", "");
    for (Row row : results.rows(Row.Method.RESTARTS)) {
      for (Subject subject : results.subjects(row)) {
        Figures figures = results.of(row, subject);
        if (figures.failure() != null) {
          table.add(subject.title, count(figures.get("entries")), Table.failed(figures));
          continue;
        }
        double seconds = figures.get("afterKillSeconds");
        String damage = figures.text("afterKillFailure");
        table.add(
            subject.title,
            count(figures.get("entries")),
            number(figures.get("afterCloseSeconds"), " s"),
            damage.isEmpty() ? number(seconds, " s") : "**failed:** " + damage,
            percent(figures.get("keptShare")),
            subject.isCistern()
                ? TARGET_SECONDS + " s, " + percent(TARGET_KEPT_SHARE) + " kept"
                : "",
            subject.isCistern()
                ? verdict(
                    seconds,
                    seconds <= TARGET_SECONDS && figures.get("keptShare") >= TARGET_KEPT_SHARE)
                : "");
      }
    }
    return table;
  }
}
