/** The background work of Spring and its neighbours, as the drain follows it. Not API. */
@NullMarked
package io.gracefulexit.spring.work;

import org.jspecify.annotations.NullMarked;
