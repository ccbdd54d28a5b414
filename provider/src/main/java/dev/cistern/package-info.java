/** Cistern's public API, beside {@code javax.cache}. */
@NullMarked
package dev.cistern;

import org.jspecify.annotations.NullMarked;
