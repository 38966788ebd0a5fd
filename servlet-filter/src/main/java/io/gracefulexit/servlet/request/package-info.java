/**
 * Follows each request through its dispatches and async cycles, and tells the drain when an
 * application has no work left. It uses the packages {@code response}, {@code websocket} and {@code
 * container}, none of which uses it.
 */
package io.gracefulexit.servlet.request;
