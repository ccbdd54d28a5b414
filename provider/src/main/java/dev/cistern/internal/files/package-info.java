/**
 * A cache's flash and disk tiers as one unit: their files, opening, resizing and failure. Internal:
 * may change in any release.
 */
@NullMarked
package dev.cistern.internal.files;

import org.jspecify.annotations.NullMarked;
