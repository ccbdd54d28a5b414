/** Structures outside the Java heap. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.offheap;

import org.jspecify.annotations.NullMarked;
