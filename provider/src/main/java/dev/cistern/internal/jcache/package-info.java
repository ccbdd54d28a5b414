/**
 * JSR-107 over a {@link dev.cistern.internal.store.Store}. It knows no tier. Internal: may change
 * in any release.
 *
 * <p>{@code JCache} checks arguments and hands each call to {@code Reads}, {@code Writes}, {@code
 * BulkWrites}, {@code Loading} or {@code Processing}. Whatever they change goes through {@code
 * LockedKey}, which is why expiry, events and statistics agree.
 */
@NullMarked
package dev.cistern.internal.jcache;

import org.jspecify.annotations.NullMarked;
