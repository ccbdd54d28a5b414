/** The system of record that a cache can front. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.records;

import org.jspecify.annotations.NullMarked;
