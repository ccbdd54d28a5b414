/** The MapDB store. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.disk;

import org.jspecify.annotations.NullMarked;
