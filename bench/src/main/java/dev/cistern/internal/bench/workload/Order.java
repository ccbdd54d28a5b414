package dev.cistern.internal.bench.workload;

import java.io.Serializable;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An ordinary, mutable domain object that knows nothing but Java serialization. */
final class Order implements Serializable {
  private static final long serialVersionUID = 1;

  enum Status {
    OPEN,
    PAID,
    SHIPPED,
    RETURNED
  }

  static final class Line implements Serializable {
    private static final long serialVersionUID = 1;

    String article;
    int quantity;
    long priceCents;

    Line(String article, int quantity, long priceCents) {
      this.article = article;
      this.quantity = quantity;
      this.priceCents = priceCents;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Line that
          && article.equals(that.article)
          && quantity == that.quantity
          && priceCents == that.priceCents;
    }

    @Override
    public int hashCode() {
      return Objects.hash(article, quantity, priceCents);
    }
  }

  long stamp;
  long customerId;
  String customer = "";
  String street = "";
  String city = "";
  Status status = Status.OPEN;
  Instant placed = Instant.EPOCH;
  BigDecimal total = BigDecimal.ZERO;
  boolean gift;
  List<Line> lines = new ArrayList<>();
  long seal;

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Order that
        && stamp == that.stamp
        && customerId == that.customerId
        && customer.equals(that.customer)
        && street.equals(that.street)
        && city.equals(that.city)
        && status == that.status
        && placed.equals(that.placed)
        && total.equals(that.total)
        && gift == that.gift
        && lines.equals(that.lines)
        && seal == that.seal;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(stamp);
  }
}
