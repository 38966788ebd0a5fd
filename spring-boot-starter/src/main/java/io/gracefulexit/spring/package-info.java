/**
 * The Spring Boot starter. Its only API is {@link io.gracefulexit.spring.GracefulExitCustomizer}.
 */
@NullMarked
package io.gracefulexit.spring;

import org.jspecify.annotations.NullMarked;
