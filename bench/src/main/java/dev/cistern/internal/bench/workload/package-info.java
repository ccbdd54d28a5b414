/** Keys, values, their order and their checks: the code that is the same for every subject. */
@NullMarked
package dev.cistern.internal.bench.workload;

import org.jspecify.annotations.NullMarked;
