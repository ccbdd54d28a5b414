package dev.cistern.internal.bench.report;

import static dev.cistern.internal.bench.plan.Subject.CISTERN;
import static dev.cistern.internal.bench.report.Table.count;
import static dev.cistern.internal.bench.report.Table.micros;
import static dev.cistern.internal.bench.report.Table.number;
import static dev.cistern.internal.bench.report.Table.percent;
import static dev.cistern.internal.bench.report.Table.ratio;
import static dev.cistern.internal.bench.report.Table.verdict;

import dev.cistern.internal.bench.plan.Row;
import dev.cistern.internal.bench.plan.Subject;
import java.util.List;

/** The tables of the rows that time single operations. */
record LatencyTables(Results results) {
  private static final double COLD_RATIO = 1.3;
  private static final int COLD_KILOBYTES = 16;

  /** A subject that is busier than this has a queue that does not drain. */
  private static final double SUSTAINED_BUSY_SHARE = 0.95;

  Table cold() {
    Table table =
        new Table(
            "subject",
            "mean",
            "p50",
            "p99",
            "from the device per get",
            "ratio of means",
            "target",
            "");
    for (Subject subject : results.subjects(Row.COLD)) {
      Figures figures = results.of(Row.COLD, subject);
      if (figures.failure() != null) {
        table.add(subject.title, Table.failed(figures));
        continue;
      }
      double mean = figures.get("get.meanMicros");
      double ratio = mean / results.valid(Row.COLD, Subject.PREAD, "get.meanMicros");
      double kilobytes = figures.get("deviceBytesPerGet") / 1024;
      boolean own = subject.isCistern();
      table.add(
          subject.title,
          micros(mean),
          micros(figures.get("get.p50Micros")),
          micros(figures.get("get.p99Micros")),
          number(kilobytes, " KB"),
          own ? ratio(ratio) : "",
          own ? "within " + COLD_RATIO + "x, under " + COLD_KILOBYTES + " KB" : "",
          own ? verdict(ratio, ratio <= COLD_RATIO && kilobytes < COLD_KILOBYTES) : "");
    }
    return table;
  }

  Table percentiles() {
    Table table =
        new Table(
            "workload",
            "subject",
            "ops/s",
            "get p50",
            "get p99",
            "get p99.9",
            "put p50",
            "put p99",
            "put p99.9",
            "busy",
            "time in GC");
    for (Row row : results.rows(Row.Method.FIXED_RATE)) {
      for (Subject subject : results.subjects(row)) {
        Figures figures = results.of(row, subject);
        if (figures.failure() != null) {
          table.add(row.id(), subject.title, Table.failed(figures));
          continue;
        }
        double busy = figures.get("busyShare");
        table.add(
            row.id(),
            subject.title,
            count(figures.get("ratePerSecond")),
            micros(figures.get("get.p50Micros")),
            micros(figures.get("get.p99Micros")),
            micros(figures.get("get.p999Micros")),
            micros(figures.get("put.p50Micros")),
            micros(figures.get("put.p99Micros")),
            micros(figures.get("put.p999Micros")),
            percent(busy) + (busy > SUSTAINED_BUSY_SHARE ? ", **fell behind**" : ""),
            percent(figures.get("gcShare")));
      }
    }
    return table;
  }

  /** Shows what Cistern did while it was timed. The target counts only if all three kinds ran. */
  Table upkeep() {
    Table table =
        new Table(
            "workload",
            "log",
            "laps of the log written",
            "checkpoints",
            "index",
            "p99.9 over the best peer's: get, put",
            "below each peer's");
    for (Row row : results.rows(Row.Method.FIXED_RATE)) {
      Figures own = results.of(row, CISTERN);
      if (Double.isNaN(results.valid(row, CISTERN, "logBytes"))) {
        continue;
      }
      boolean allRan =
          own.get("lapsAfter") > Math.max(1, own.get("lapsBefore"))
              && own.get("checkpoints") > 0
              && own.get("indexBytesAfter") > own.get("indexBytesBefore");
      List<Double> ratios = List.of(overBestPeer(row, "get"), overBestPeer(row, "put"));
      double worst = Math.max(ratios.get(0), ratios.get(1));
      table.add(
          row.id(),
          number(own.get("logBytes") / (1 << 20), " MB"),
          number(own.get("lapsBefore"), " to ") + number(own.get("lapsAfter"), ""),
          number(own.get("checkpoints"), ""),
          number(own.get("indexBytesBefore") / 1024, " to ")
              + number(own.get("indexBytesAfter") / 1024, " KB"),
          ratio(ratios.get(0)) + ", " + ratio(ratios.get(1)),
          allRan ? verdict(worst, worst < 1) : "**void:** not all of the three ran");
    }
    return table;
  }

  private double overBestPeer(Row row, String operation) {
    String name = operation + ".p999Micros";
    return results.valid(row, CISTERN, name)
        / row.rivals().stream()
            .mapToDouble(peer -> results.valid(row, peer, name))
            .filter(Double::isFinite)
            .min()
            .orElse(Double.NaN);
  }
}
