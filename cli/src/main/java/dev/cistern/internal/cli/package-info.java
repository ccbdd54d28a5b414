/** The {@code cistern} command. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.cli;

import org.jspecify.annotations.NullMarked;
