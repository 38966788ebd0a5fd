/**
 * When a drain ends a request that only waits: an event stream, a subscription, or a request whose
 * client has gone. Not API: it changes from release to release.
 */
package io.gracefulexit.eventstream;
