/** Cistern and its peers behind one interface, each with its settings. */
@NullMarked
package dev.cistern.internal.bench.store;

import org.jspecify.annotations.NullMarked;
