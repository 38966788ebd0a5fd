/**
 * Wraps a response to add {@code Connection: close}, to send the last buffer before the exit, and
 * to end an event stream between two events. It knows the request only as a {@link ResponseOwner}.
 */
package io.gracefulexit.servlet.response;
