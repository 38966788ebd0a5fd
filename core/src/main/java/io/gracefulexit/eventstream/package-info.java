/** When a drain ends an event stream. Not API: it changes from release to release. */
package io.gracefulexit.eventstream;
