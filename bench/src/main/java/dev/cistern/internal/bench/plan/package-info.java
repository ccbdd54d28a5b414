/** What is measured: the rows, their subjects and targets, and the options of a run. */
@NullMarked
package dev.cistern.internal.bench.plan;

import org.jspecify.annotations.NullMarked;
