/**
 * Who takes part in a drain and who leads it, across the JVM's class loaders. Not API: it changes
 * from release to release.
 */
package io.gracefulexit.membership;
