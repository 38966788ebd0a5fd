/** What watches Spring's close of a context, and names the beans that fail in it. Not API. */
@NullMarked
package io.gracefulexit.spring.close;

import org.jspecify.annotations.NullMarked;
