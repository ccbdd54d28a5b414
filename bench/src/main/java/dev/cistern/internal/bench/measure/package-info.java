/** The measurements. This code runs in the measured JVM. */
@NullMarked
package dev.cistern.internal.bench.measure;

import org.jspecify.annotations.NullMarked;
