/** When a response has reached its client. Not API: it changes from release to release. */
package io.gracefulexit.delivery;
