/**
 * When a connection is closed, and which of its requests is the last. Not API: it changes from
 * release to release.
 */
package io.gracefulexit.connection;
