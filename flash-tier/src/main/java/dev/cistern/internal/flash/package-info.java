/** The circular log. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.flash;

import org.jspecify.annotations.NullMarked;
