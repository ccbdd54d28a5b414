package dev.cistern.internal.cluster;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.infinispan.remoting.transport.Address;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a session may serve. The engine refuses once it has noticed a partition, and
 * until then answers from what it has; so does a node that wakes from a long pause. A lease closes
 * that gap.
 *
 * <ul>
 *   <li>A majority is more than half of a list of nodes, or half with its first, the oldest.
 *   <li>A node serves while a majority of the <i>electorate</i> and of its view has answered a
 *       pulse that it sent less than a lease ago.
 *   <li>The view becomes the electorate when a majority of the old one has that view and no lease
 *       outstanding to a node outside it. Nobody serves while the electorate has a member that the
 *       view lacks. So a dropped node has stopped before the others go on.
 *   <li>A node that says goodbye leaves the electorate at once.
 *   <li>A session that loses the majority, was dropped or meets another lineage ends for good.
 * </ul>
 *
 * It sends nothing and keeps no thread.
 */
final class Quorum {
  private static final int MAX_EXPELLED = 4096;

  /**
   * Why a session is over.
   *
   * @param clash whether it met a group with another history, which has to learn of that too
   */
  record Verdict(String reason, boolean clash) {}

  private record Lease(boolean endless, long untilNanos) {}

  private record Answer(long askedNanos, Pulse pulse) {}

  private final long leaseNanos;
  private final int minMembers;
  private final LongSupplier nanoTime;
  private final List<String> earlierGroup;
  private final Map<Address, Answer> answers = new HashMap<>();
  private final Map<Address, Long> grantedUntilNanos = new HashMap<>();
  private final Set<Address> expelled = new LinkedHashSet<>();
  private List<Address> electorate = List.of();

  /** The electorate and all who came since, whom others may have made their electorate. */
  private List<Address> candidates = List.of();

  private long viewId;
  private volatile Address self = Address.LOCAL;
  private volatile List<Address> view = List.of();
  private volatile long lineage;
  private volatile boolean blank = true;
  private volatile @Nullable Lease lease;
  private volatile @Nullable Verdict verdict;

  /** {@code earlierGroup} names the electorate in which this node last lost the majority. */
  Quorum(Duration lease, int minMembers, List<String> earlierGroup, LongSupplier nanoTime) {
    this.leaseNanos = lease.toNanos();
    this.minMembers = minMembers;
    this.earlierGroup = earlierGroup;
    this.nanoTime = nanoTime;
  }

  boolean isServing() {
    Lease current = lease;
    return current != null && (current.endless || nanoTime.getAsLong() - current.untilNanos < 0);
  }

  @Nullable Verdict verdict() {
    return verdict;
  }

  long lineage() {
    return lineage;
  }

  Address self() {
    return self;
  }

  /** Returns the nodes in view, without those that have said goodbye. */
  List<Address> view() {
    return view;
  }

  synchronized boolean hasDropped(Address node) {
    return expelled.contains(node);
  }

  void noteWrite() {
    if (blank) {
      blank = false;
    }
  }

  /** Returns whether this node has no group and cannot found one with the nodes in view. */
  synchronized boolean isInMinority() {
    return lineage == 0
        && (view.size() < minMembers || !isReady())
        && answers.values().stream()
            .noneMatch(each -> each.pulse.lineage() != 0 || each.pulse.fresh());
  }

  /** Returns the nodes that it was with last, among which the next session may find a cluster. */
  synchronized List<Address> acquaintances() {
    return candidates;
  }

  /** Returns what the next session must remember. */
  synchronized List<String> group() {
    if (verdict != null && verdict.clash) {
      return List.of();
    }
    return lineage == 0 ? earlierGroup : names(electorate);
  }

  synchronized void viewChanged(Address me, long id, List<Address> members, boolean merged) {
    if (merged && lineage != 0 && view.size() > 1 && !isServing()) {
      end("it was cut off from the other nodes", false);
    }
    self = me;
    viewId = id;
    if (lineage != 0) {
      view.stream().filter(node -> !members.contains(node)).forEach(expelled::add);
    }
    while (expelled.size() > MAX_EXPELLED) {
      expelled.remove(expelled.iterator().next());
    }
    view = members.stream().filter(node -> !expelled.contains(node)).toList();
    answers.keySet().retainAll(view);
    candidates = Stream.concat(candidates.stream(), view.stream()).distinct().toList();
    review();
  }

  synchronized void saidGoodbye(Address node) {
    expelled.add(node);
    grantedUntilNanos.remove(node);
    answers.remove(node);
    view = without(view, node);
    electorate = without(electorate, node);
    candidates = without(candidates, node);
    review();
  }

  /** Returns the request for a node, which grants nothing. */
  synchronized Pulse ask(Address node) {
    return pulse(false, expelled.contains(node));
  }

  /** Returns the answer to another node's request, which renews its lease if it is in view. */
  synchronized Pulse answer(Address node, Pulse request) {
    hear(request);
    boolean grants = verdict == null && view.contains(node);
    if (grants) {
      grantedUntilNanos.put(node, nanoTime.getAsLong() + leaseNanos);
    }
    return pulse(grants, expelled.contains(node));
  }

  synchronized void answered(Address node, long askedNanos, Pulse pulse) {
    hear(pulse);
    Answer previous = answers.get(node);
    if (pulse.grants()
        && view.contains(node)
        && (previous == null || askedNanos - previous.askedNanos > 0)) {
      answers.put(node, new Answer(askedNanos, pulse));
    }
    review();
  }

  private void hear(Pulse other) {
    if (other.expels() && other.serving()) {
      end("the other nodes have gone on without it", false);
    } else if (lineage != 0 && other.lineage() == lineage) {
      blank = false;
    } else if (lineage != 0 && other.lineage() != 0 && (blank || !other.blank())) {
      end("it met nodes that were running as a cluster of their own", true);
    }
  }

  private Pulse pulse(boolean grants, boolean expels) {
    return new Pulse(
        lineage,
        viewId,
        isServing(),
        isSettled(),
        earlierGroup.isEmpty(),
        isReady(),
        blank,
        grants,
        expels);
  }

  synchronized void end(String reason, boolean clash) {
    if (verdict == null) {
      verdict = new Verdict(reason, clash);
    }
    lease = null;
  }

  /** Applies the rules. Time alone can change the outcome, so call it regularly. */
  synchronized void review() {
    if (verdict != null || view.isEmpty() || (lineage == 0 && !findLineage())) {
      return;
    }
    if (!isMajorityOfBoth(view::contains)) {
      end("it can reach only " + names(view) + " of " + names(candidates), false);
      return;
    }
    if (isMajorityOfBoth(this::confirmsView)) {
      electorate = view;
      candidates = view;
    }
    lease = view.containsAll(candidates) ? longestLease() : null;
  }

  private boolean findLineage() {
    List<Pulse> others =
        answers.values().stream()
            .map(Answer::pulse)
            .filter(each -> each.viewId() == viewId)
            .toList();
    for (Pulse other : others) {
      if (other.serving()) {
        lineage = other.lineage();
        blank = false;
      }
    }
    if (lineage == 0 && mayFound(others)) {
      lineage = ThreadLocalRandom.current().nextLong(1, Long.MAX_VALUE);
    }
    electorate = view;
    candidates = view;
    return lineage != 0;
  }

  private boolean mayFound(List<Pulse> others) {
    return view.get(0).equals(self)
        && view.size() >= minMembers
        && others.size() == view.size() - 1
        && others.stream().allMatch(other -> other.lineage() == 0)
        && (earlierGroup.isEmpty()
            || others.stream().anyMatch(Pulse::fresh)
            || (isReady() && others.stream().allMatch(Pulse::ready)));
  }

  private boolean isReady() {
    return earlierGroup.isEmpty() || isMajority(earlierGroup, names(view)::contains);
  }

  private boolean confirmsView(Address node) {
    Answer answer = answers.get(node);
    return node.equals(self)
        ? isSettled()
        : answer != null && answer.pulse.viewId() == viewId && answer.pulse.settled();
  }

  private boolean isSettled() {
    long now = nanoTime.getAsLong();
    grantedUntilNanos.values().removeIf(until -> now - until >= 0);
    return view.containsAll(grantedUntilNanos.keySet());
  }

  private @Nullable Lease longestLease() {
    Set<Address> voters = new HashSet<>(Set.of(self));
    if (isMajorityOfBoth(voters::contains)) {
      return new Lease(true, 0);
    }
    long now = nanoTime.getAsLong();
    List<Map.Entry<Address, Answer>> newestFirst = new ArrayList<>(answers.entrySet());
    newestFirst.sort(Comparator.comparingLong(each -> now - each.getValue().askedNanos));
    for (Map.Entry<Address, Answer> each : newestFirst) {
      voters.add(each.getKey());
      if (isMajorityOfBoth(voters::contains)) {
        return new Lease(false, each.getValue().askedNanos + leaseNanos);
      }
    }
    return null;
  }

  private boolean isMajorityOfBoth(Predicate<Address> votes) {
    return isMajority(electorate, votes) && isMajority(candidates, votes);
  }

  private static <T> boolean isMajority(List<T> nodes, Predicate<T> votes) {
    long doubled = 2 * nodes.stream().filter(votes).count();
    return doubled > nodes.size()
        || (doubled > 0 && doubled == nodes.size() && votes.test(nodes.get(0)));
  }

  private static List<Address> without(List<Address> nodes, Address node) {
    return nodes.stream().filter(each -> !each.equals(node)).toList();
  }

  static List<String> names(Collection<Address> nodes) {
    return nodes.stream().map(Address::getMachineId).distinct().toList();
  }
}
