package dev.cistern.internal.bench.report;

import dev.cistern.internal.bench.plan.Row;
import dev.cistern.internal.bench.plan.Subject;
import java.util.List;
import java.util.Locale;

/** Draws throughput as SVG: a panel of bars for each row, each from zero on a scale of its own. */
final class Chart {
  private static final int COLUMNS = 2;
  private static final int MARGIN = 16;
  private static final int PANEL_WIDTH = 440;
  private static final int LABEL_WIDTH = 145;
  private static final int BAR_WIDTH = 220;
  private static final int LINE_HEIGHT = 22;
  private static final String CISTERN_COLOR = "#0b6fb8";
  private static final String PEER_COLOR = "#aab2ba";

  private final Results results;
  private final StringBuilder body = new StringBuilder();

  private Chart(Results results) {
    this.results = results;
  }

  static List<Row> rows(Results results) {
    return results.rows(Row.Method.THROUGHPUT).stream().filter(row -> !row.isTenfold()).toList();
  }

  static String draw(Results results) {
    return new Chart(results).draw();
  }

  private String draw() {
    int y = MARGIN + LINE_HEIGHT / 2;
    text(MARGIN, y, "", "Operations per second. Longer is better; each panel has its own scale.");
    y += 3 * LINE_HEIGHT / 2;
    List<Row> rows = rows(results);
    for (int first = 0; first < rows.size(); first += COLUMNS) {
      int bottom = y;
      for (int column = 0; column < COLUMNS && first + column < rows.size(); column++) {
        bottom =
            Math.max(bottom, panel(rows.get(first + column), MARGIN + column * PANEL_WIDTH, y));
      }
      y = bottom + 2 * LINE_HEIGHT;
    }
    return String.format(
        Locale.ROOT,
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" viewBox="0 0 %1$d %2$d" \
        font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328" role="img">
        <title>Throughput of Cistern and its peers</title>
        <rect width="%1$d" height="%2$d" fill="#ffffff"/>
        %3$s</svg>
        """,
        2 * MARGIN + COLUMNS * PANEL_WIDTH,
        y - LINE_HEIGHT,
        body);
  }

  /** Returns the baseline of the panel's last line. */
  private int panel(Row row, int x, int top) {
    text(x, top, " font-weight=\"bold\" font-size=\"15\"", row.id());
    double most =
        results.subjects(row).stream()
            .mapToDouble(subject -> results.valid(row, subject, ThroughputTables.RATE))
            .filter(Double::isFinite)
            .max()
            .orElse(1);
    int y = top;
    for (Subject subject : results.subjects(row)) {
      y += LINE_HEIGHT;
      double rate = results.valid(row, subject, ThroughputTables.RATE);
      int width = Double.isNaN(rate) ? 0 : (int) Math.ceil(BAR_WIDTH * rate / most);
      text(x + LABEL_WIDTH - 8, y, " text-anchor=\"end\"", subject.title);
      body.append(
          String.format(
              Locale.ROOT,
              "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"16\" fill=\"%s\"/>%n",
              x + LABEL_WIDTH,
              y - 13,
              width,
              subject.isCistern() ? CISTERN_COLOR : PEER_COLOR));
      text(x + LABEL_WIDTH + width + 6, y, "", Double.isNaN(rate) ? "failed" : Table.count(rate));
    }
    return y;
  }

  private void text(int x, int y, String attributes, String text) {
    body.append(
        String.format(
            Locale.ROOT, "<text x=\"%d\" y=\"%d\"%s>%s</text>%n", x, y, attributes, text));
  }
}
