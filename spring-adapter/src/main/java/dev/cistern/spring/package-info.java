/** Cistern behind Spring's cache annotations, with or without Spring Boot. */
@NullMarked
package dev.cistern.spring;

import org.jspecify.annotations.NullMarked;
