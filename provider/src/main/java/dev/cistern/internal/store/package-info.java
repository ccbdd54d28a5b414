/** What the JCache layer asks of storage. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.store;

import org.jspecify.annotations.NullMarked;
