/** The moments that the threads of a rehearsal mark and wait for. */
package io.gracefulexit.cli.time;
