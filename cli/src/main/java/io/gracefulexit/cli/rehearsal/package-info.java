/** The sequence of a rehearsal, and the rules that turn what it saw into findings. */
package io.gracefulexit.cli.rehearsal;
