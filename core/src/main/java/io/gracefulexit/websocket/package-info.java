/**
 * When a drain closes each WebSocket, and how long it waits for the socket's callbacks. Not API: it
 * changes from release to release.
 */
package io.gracefulexit.websocket;
