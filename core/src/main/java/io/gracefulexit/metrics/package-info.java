/** The meters, and Prometheus's text for them. Not API: it changes from release to release. */
package io.gracefulexit.metrics;
