/** Reading and checking settings. Internal: may change in any release. */
@NullMarked
package dev.cistern.internal.settings;

import org.jspecify.annotations.NullMarked;
