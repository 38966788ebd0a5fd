/**
 * Shows the drain and the standby in Spring Boot's own terms: its readiness, Micrometer's meters
 * and an Actuator endpoint. Not API.
 */
@NullMarked
package io.gracefulexit.spring.monitoring;

import org.jspecify.annotations.NullMarked;
