package dev.cistern.internal.jcache;

import java.util.ArrayList;
import java.util.List;

/**
 * The events of one operation. They wait here until its writes are committed, and a listener's
 * failure waits here until the operation is complete.
 */
final class Outbox<K, V> {
  private final Events<K, V> events;
  private final Failures failures = new Failures();
  private List<EntryEvent<K, V>> pending = new ArrayList<>();

  Outbox(Events<K, V> events) {
    this.events = events;
  }

  void add(EntryEvent<K, V> event) {
    pending.add(event);
  }

  boolean isEmpty() {
    return pending.isEmpty();
  }

  void discard() {
    pending.clear();
  }

  /** Publishes the events so far. The keys must still be locked. */
  void announce() {
    if (!pending.isEmpty()) {
      List<EntryEvent<K, V>> ready = pending;
      pending = new ArrayList<>();
      events.publish(ready, failures);
    }
  }

  /** Ends the operation, once its keys are unlocked. */
  void finish() {
    events.awaitRoom();
    failures.rethrow();
  }
}
