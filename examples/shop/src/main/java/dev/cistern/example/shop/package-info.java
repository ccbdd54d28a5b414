/** A small bookshop that caches a slow method and a JPA entity in Cistern. */
@NullMarked
package dev.cistern.example.shop;

import org.jspecify.annotations.NullMarked;
