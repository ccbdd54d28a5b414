/** Internal: the auto-configuration. It names no class that moved in Boot 4 without a guard. */
@NullMarked
package dev.cistern.internal.spring.boot;

import org.jspecify.annotations.NullMarked;
