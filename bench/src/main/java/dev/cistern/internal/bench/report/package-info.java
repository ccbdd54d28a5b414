/** Raw results, and the tables and the chart that are made from them. */
@NullMarked
package dev.cistern.internal.bench.report;

import org.jspecify.annotations.NullMarked;
