/**
 * How the library runs things: its clock, its threads, its log, and other people's code. Not API:
 * it changes from release to release.
 */
package io.gracefulexit.execution;
