/** The result of a rehearsal, and its forms for a terminal, JSON and JUnit. */
package io.gracefulexit.cli.report;
