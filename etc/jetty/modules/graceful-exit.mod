[description]
Drains the server on SIGTERM: finishes the requests in flight, moves clients off, and exits by a deadline.

[tags]
server

[depend]
server

[lib]
lib/graceful-exit/*.jar
# The module needs these classes, which an early 12.0 would load only for its applications.
lib/jetty-websocket-core-common-${jetty.version}.jar

[xml]
etc/jetty-graceful-exit.xml

[ini-template]
## A duration is 2500 (milliseconds), 2500ms, 2.5s, 2m10s or PT25S. An empty value is the default.
## -DgracefulExit.suicideTimeout or GRACEFUL_EXIT_SUICIDE_TIMEOUT, and so on, overrides this file.

## Serve one more request on each open connection. false: reject it.
# jetty.gracefulExit.performLastRequest=true

## Answer a rejected request with an error. false: close without a response.
# jetty.gracefulExit.errorDuringExit=true

## The status of a rejection, 400 to 599.
# jetty.gracefulExit.rejectionStatus=503

## The body of a rejection, sent as text, JSON or HTML.
# jetty.gracefulExit.rejectionMessage=The server is shutting down and did not process this request.

## A class on the server's class path that implements io.gracefulexit.RejectionHandler.
# jetty.gracefulExit.rejectionHandler=

## Reject with a 307 to this origin, such as https://standby.example.com.
# jetty.gracefulExit.rejectionRedirect=

## The Retry-After of a rejection.
# jetty.gracefulExit.retryAfter=1s

## The deadline, counted from the trigger. 0 waits without limit.
# jetty.gracefulExit.suicideTimeout=130s

## At the deadline, close what remains before cleanup.
# jetty.gracefulExit.force=false

## false: do all but exit.
# jetty.gracefulExit.exitProcess=true

## The pause between the report and the exit.
# jetty.gracefulExit.exitDelay=10ms

## Log each phase, progress and the report.
# jetty.gracefulExit.log=true

## Log to the System.Logger of this name, in place of Jetty's log.
# jetty.gracefulExit.logger=

## How long an idle connection stays open for its last request. Unless this is set, one that was
## just in use stays open until 4 s after its last response.
# jetty.gracefulExit.lastRequestWindow=1s

## The bound on the server's stop, resources and shutdown hooks. Unless it is set, they also get what is left of suicideTimeout.
# jetty.gracefulExit.cleanupTimeout=10s

## How long to wait for threads that are still in an application's own code. 0 turns that look off.
# jetty.gracefulExit.backgroundGrace=10s

## The names of threads that are never work, with commas between. * stands for any text.
# jetty.gracefulExit.ignoreThreads=

## Close WebSockets. false: wait for them.
# jetty.gracefulExit.disconnectWebSockets=true

## The code that WebSockets are closed with. 1012 is the other usual choice.
# jetty.gracefulExit.webSocketCloseCode=1001

## End text/event-stream responses to a GET between events. false: wait for them.
# jetty.gracefulExit.endEventStreams=true

## End an event stream once it has sent no event for this long, or this long after the trigger.
# jetty.gracefulExit.eventStreamGrace=5s

## Servlet URL patterns of requests that only wait, such as long polls. The drain ends them.
# jetty.gracefulExit.subscriptionPaths=

## Spread the closing of WebSockets and event streams over this time.
# jetty.gracefulExit.closeSpread=0

## The signals that start a drain. none leaves signals alone.
# jetty.gracefulExit.signals=TERM,INT

## A second signal exits at once with 1.
# jetty.gracefulExit.exitOnDouble=true

## An uncaught exception starts a drain with exit code 1.
# jetty.gracefulExit.captureExceptions=false

## Go on serving for this long, with readiness failing, so that a balancer can notice.
# jetty.gracefulExit.drainDelay=0

## End that delay early once no request has come for this long.
# jetty.gracefulExit.quietPeriod=off

## A path, such as /ready, that answers 200 once started, and 503 before and in a drain.
# jetty.gracefulExit.readinessPath=

## A file for the status during a drain, and then the report. On Kubernetes: /dev/termination-log.
# jetty.gracefulExit.reportFile=

## How the report is logged: text, or json on one line.
# jetty.gracefulExit.reportFormat=text

## A loopback port for readiness, status, metrics, standby and shutdown.
# jetty.gracefulExit.adminPort=

## The bearer token for the admin port, except /ready.
# jetty.gracefulExit.adminToken=

## Names of connectors that serve until cleanup, with commas between.
# jetty.gracefulExit.exemptConnectors=
