<?xml version="1.0"?>
<!DOCTYPE Configure PUBLIC "-//Jetty//Configure//EN" "https://jetty.org/configure_10_0.dtd">

<!-- Set the options in start.d/graceful-exit.ini. This file only passes them on. -->
<Configure id="Server" class="org.eclipse.jetty.server.Server">
  <Call class="io.gracefulexit.jetty.JettyGracefulExit" name="installModule">
    <Arg><Ref refid="Server"/></Arg>
    <Arg>
      <New class="java.util.HashMap">
        <Put name="performLastRequest"><Property name="jetty.gracefulExit.performLastRequest" default=""/></Put>
        <Put name="errorDuringExit"><Property name="jetty.gracefulExit.errorDuringExit" default=""/></Put>
        <Put name="rejectionStatus"><Property name="jetty.gracefulExit.rejectionStatus" default=""/></Put>
        <Put name="rejectionMessage"><Property name="jetty.gracefulExit.rejectionMessage" default=""/></Put>
        <Put name="rejectionHandler"><Property name="jetty.gracefulExit.rejectionHandler" default=""/></Put>
        <Put name="rejectionRedirect"><Property name="jetty.gracefulExit.rejectionRedirect" default=""/></Put>
        <Put name="retryAfter"><Property name="jetty.gracefulExit.retryAfter" default=""/></Put>
        <Put name="suicideTimeout"><Property name="jetty.gracefulExit.suicideTimeout" default=""/></Put>
        <Put name="force"><Property name="jetty.gracefulExit.force" default=""/></Put>
        <Put name="exitProcess"><Property name="jetty.gracefulExit.exitProcess" default=""/></Put>
        <Put name="exitDelay"><Property name="jetty.gracefulExit.exitDelay" default=""/></Put>
        <Put name="log"><Property name="jetty.gracefulExit.log" default=""/></Put>
        <Put name="logger"><Property name="jetty.gracefulExit.logger" default=""/></Put>
        <Put name="lastRequestWindow"><Property name="jetty.gracefulExit.lastRequestWindow" default=""/></Put>
        <Put name="cleanupTimeout"><Property name="jetty.gracefulExit.cleanupTimeout" default=""/></Put>
        <Put name="backgroundGrace"><Property name="jetty.gracefulExit.backgroundGrace" default=""/></Put>
        <Put name="ignoreThreads"><Property name="jetty.gracefulExit.ignoreThreads" default=""/></Put>
        <Put name="disconnectWebSockets"><Property name="jetty.gracefulExit.disconnectWebSockets" default=""/></Put>
        <Put name="webSocketCloseCode"><Property name="jetty.gracefulExit.webSocketCloseCode" default=""/></Put>
        <Put name="endEventStreams"><Property name="jetty.gracefulExit.endEventStreams" default=""/></Put>
        <Put name="eventStreamGrace"><Property name="jetty.gracefulExit.eventStreamGrace" default=""/></Put>
        <Put name="subscriptionPaths"><Property name="jetty.gracefulExit.subscriptionPaths" default=""/></Put>
        <Put name="closeSpread"><Property name="jetty.gracefulExit.closeSpread" default=""/></Put>
        <Put name="signals"><Property name="jetty.gracefulExit.signals" default=""/></Put>
        <Put name="exitOnDouble"><Property name="jetty.gracefulExit.exitOnDouble" default=""/></Put>
        <Put name="captureExceptions"><Property name="jetty.gracefulExit.captureExceptions" default=""/></Put>
        <Put name="drainDelay"><Property name="jetty.gracefulExit.drainDelay" default=""/></Put>
        <Put name="quietPeriod"><Property name="jetty.gracefulExit.quietPeriod" default=""/></Put>
        <Put name="readinessPath"><Property name="jetty.gracefulExit.readinessPath" default=""/></Put>
        <Put name="reportFile"><Property name="jetty.gracefulExit.reportFile" default=""/></Put>
        <Put name="reportFormat"><Property name="jetty.gracefulExit.reportFormat" default=""/></Put>
        <Put name="adminPort"><Property name="jetty.gracefulExit.adminPort" default=""/></Put>
        <Put name="adminToken"><Property name="jetty.gracefulExit.adminToken" default=""/></Put>
        <Put name="exemptConnectors"><Property name="jetty.gracefulExit.exemptConnectors" default=""/></Put>
      </New>
    </Arg>
  </Call>
</Configure>
