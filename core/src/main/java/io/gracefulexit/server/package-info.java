/**
 * The start, the drain and the stop of a server whose connectors an adapter controls. Not API: it
 * changes from release to release.
 */
package io.gracefulexit.server;
