/**
 * What an application hands over: listeners, holds, participants and resources. Not API: it changes
 * from release to release.
 */
package io.gracefulexit.application;
