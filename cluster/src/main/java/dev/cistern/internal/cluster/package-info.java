/**
 * The store of a cluster. The design is in docs/cluster.md.
 *
 * <p>A {@code Node} is in one {@code Session} at a time: a run of the engine under one address. A
 * {@code SharedCache} has one {@code Seat} at a time: its part in one cache of that engine. Both
 * are thrown away rather than repaired, while the {@code Replica} that holds the entries stays.
 */
@NullMarked
package dev.cistern.internal.cluster;

import org.jspecify.annotations.NullMarked;
