/** The processes that the command started: finding, signalling and killing them. */
package io.gracefulexit.cli.process;
