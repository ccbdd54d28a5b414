/**
 * The local store: the heap tier and the movement of entries between tiers. Internal: may change in
 * any release.
 */
@NullMarked
package dev.cistern.internal.tiered;

import org.jspecify.annotations.NullMarked;
