/** Internal: the parts of the Spring adapter that need no Spring Boot. */
@NullMarked
package dev.cistern.internal.spring;

import org.jspecify.annotations.NullMarked;
