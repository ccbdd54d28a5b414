/** The benchmark's command, which starts a fresh JVM for each measurement. */
@NullMarked
package dev.cistern.internal.bench;

import org.jspecify.annotations.NullMarked;
