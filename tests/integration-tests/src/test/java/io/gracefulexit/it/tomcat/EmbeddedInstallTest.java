package io.gracefulexit.it.tomcat;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import io.gracefulexit.GracefulExit;
import io.gracefulexit.Phase;
import io.gracefulexit.it.suite.EmbeddedTest;
import io.gracefulexit.it.suite.Jmx;
import io.gracefulexit.tomcat.TomcatGracefulExit;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.startup.Tomcat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A bare Tomcat with no connector, installed and stopped by hand. */
class EmbeddedInstallTest extends EmbeddedTest {
  @TempDir Path directory;
  private final Tomcat tomcat = new Tomcat();

  @Override
  protected int startServer() throws LifecycleException {
    tomcat.setBaseDir(directory.toString());
    TomcatGracefulExit.install(tomcat.getServer(), exit);
    tomcat.start();
    return 0;
  }

  private void stop() {
    try {
      tomcat.stop();
    } catch (LifecycleException e) {
      throw new IllegalStateException(e);
    }
  }

  @Test
  void installWithTheDefaultOptionsDrainsOnStop() throws Exception {
    closeAfter(tomcat::destroy);
    tomcat.setBaseDir(directory.toString());
    GracefulExit installed = TomcatGracefulExit.install(tomcat.getServer());
    tomcat.start();
    assertThat(Jmx.bean().getPhase(), is("SERVING"));
    stop();
    assertThat(installed.phase(), is(Phase.EXITED));
  }

  @Test
  void callbackThatStopsTheServerAgainIsNotKeptWaitingByTheFirstStop() throws Exception {
    closeAfter(tomcat::destroy);
    CountDownLatch stoppedAgain = new CountDownLatch(1);
    options.cleanupTimeout(Duration.ofSeconds(100));
    options.callback(
        report -> {
          stop();
          stoppedAgain.countDown();
        });
    start();
    new Thread(this::stop).start();
    soon().until(stoppedAgain::getCount, is(0L));
  }
}
