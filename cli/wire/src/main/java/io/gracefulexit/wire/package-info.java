/**
 * Clients that show exactly what a server did. They never retry, and a short response or a reset
 * throws. Their memory is bounded whatever the server sends. Not API.
 */
package io.gracefulexit.wire;
