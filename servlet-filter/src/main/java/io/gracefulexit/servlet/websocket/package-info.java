/**
 * Reports the callbacks of Jakarta WebSocket sessions to the drain. The standard API shows no
 * callback to anyone but the endpoint, so each known container has a class of hooks.
 */
package io.gracefulexit.servlet.websocket;
