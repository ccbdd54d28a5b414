package dev.cistern.internal.jcache;

import dev.cistern.internal.codec.KeyCodec;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The keys being reloaded in the background. Any write to a key cancels its refresh. */
final class PendingRefreshes {
  private final Map<Object, Ticket> tickets = new ConcurrentHashMap<>();

  boolean contains(Object key) {
    return tickets.containsKey(KeyCodec.identity(key));
  }

  /** Returns null if the key is being refreshed already. The key must not change afterwards. */
  @Nullable Ticket begin(Object key) {
    Ticket ticket = new Ticket(KeyCodec.identity(key));
    return tickets.putIfAbsent(ticket.identity, ticket) == null ? ticket : null;
  }

  /** The key must be locked. */
  void cancel(Object key) {
    tickets.remove(KeyCodec.identity(key));
  }

  /** The right to store one refreshed value. */
  final class Ticket {
    private final Object identity;

    private Ticket(Object identity) {
      this.identity = identity;
    }

    /** The answer holds for as long as the key stays locked. */
    boolean isValid() {
      return equals(tickets.get(identity));
    }

    void end() {
      tickets.remove(identity, this);
    }
  }
}
