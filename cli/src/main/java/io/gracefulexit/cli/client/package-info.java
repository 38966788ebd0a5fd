/** The clients of a rehearsal. They record what they see, and judge nothing. */
package io.gracefulexit.cli.client;
