package dev.cistern.internal.bench.workload;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.stream.IntStream;

/** Orders of five lines, whose strings come from a small stock. */
final class OrderValues implements Values {
  private static final int LINES = 5;
  private static final int WORDS = 1024;
  private static final int WORD_LETTERS = 16;
  private static final long FIRST_SECOND = 1_700_000_000;
  private static final Order.Status[] STATUSES = Order.Status.values();

  private final String[] words =
      IntStream.range(0, WORDS).mapToObj(i -> Keys.make(i, WORD_LETTERS)).toArray(String[]::new);

  @Override
  public Object make(int id, int version) {
    Order order = new Order();
    order.stamp = Values.stamp(id, version);
    order.seal = Values.seal(order.stamp, LINES);
    int pick = (int) (order.seal >>> 40);
    order.customerId = pick;
    order.customer = words[pick % WORDS];
    order.street = words[(pick + 1) % WORDS];
    order.city = words[(pick + 2) % WORDS];
    order.status = STATUSES[pick % STATUSES.length];
    order.placed = Instant.ofEpochSecond(FIRST_SECOND + pick);
    order.total = BigDecimal.valueOf(pick, 2);
    order.gift = pick % 7 == 0;
    for (int line = 1; line <= LINES; line++) {
      order.lines.add(new Order.Line(words[(pick + 3 * line) % WORDS], line, pick % 9973 + line));
    }
    return order;
  }

  @Override
  public int versionOf(Object value, int id, boolean inFull) {
    if (!(value instanceof Order order)
        || Values.idIn(order.stamp) != id
        || order.seal != Values.seal(order.stamp, order.lines.size())) {
      throw new CheckFailure("an order with wrong stamps", id);
    }
    int version = (int) order.stamp;
    if (inFull && !order.equals(make(id, version))) {
      throw new CheckFailure("an order with wrong content", id);
    }
    return version;
  }
}
