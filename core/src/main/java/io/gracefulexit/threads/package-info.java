/**
 * What the JVM's threads are doing, and whether that is the application's work. No API tells that,
 * so it is read from their stacks. Not API: it changes from release to release.
 */
package io.gracefulexit.threads;
