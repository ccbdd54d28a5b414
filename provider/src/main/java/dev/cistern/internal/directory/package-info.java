/** Naming, creating and locking directories. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.directory;

import org.jspecify.annotations.NullMarked;
