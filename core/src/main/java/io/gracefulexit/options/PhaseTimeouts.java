package io.gracefulexit.options;

import java.time.Duration;

/**
 * The times that a framework gives to each part of its stop in turn. A drain that has them gives
 * the same, and its {@code suicideTimeout} is only a distant bound on the whole.
 *
 * @param requests the time for requests, from the moment at which the ports close
 * @param tasks the time for background tasks and holds, from the end of the last request
 * @param cutsRequests whether the framework was told to wait for no request
 */
public record PhaseTimeouts(Duration requests, Duration tasks, boolean cutsRequests) {}
