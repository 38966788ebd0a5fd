/**
 * The sequence of one drain, from its trigger to the exit. Not API: it changes from release to
 * release.
 */
package io.gracefulexit.drain;
