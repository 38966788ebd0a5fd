/**
 * The wait for work that the application has handed to other threads. Not API: it changes from
 * release to release.
 */
package io.gracefulexit.background;
