/** Graceful shutdown for Tomcat 10.1 and 11. */
@NullMarked
package io.gracefulexit.tomcat;

import org.jspecify.annotations.NullMarked;
