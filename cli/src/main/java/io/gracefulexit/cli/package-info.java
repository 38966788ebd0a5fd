/** The command line. Nothing in this module is API. */
package io.gracefulexit.cli;
