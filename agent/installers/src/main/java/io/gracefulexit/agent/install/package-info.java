/**
 * What the agent does as a server starts. Each class named {@code On...} gets the starting object,
 * and a consumer for a failure that it can't throw. None has a rule of the drain.
 */
@NullMarked
package io.gracefulexit.agent.install;

import org.jspecify.annotations.NullMarked;
