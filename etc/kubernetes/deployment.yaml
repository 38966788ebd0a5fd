# For the Spring Boot starter, the Jetty module, the Tomcat listener or the filter.
# drainDelay takes the place of a preStop sleep.
#
# With the starter, these variables override application.yml, and /ready needs no Actuator: it
# answers 200 only while Spring Boot accepts traffic.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: app
spec:
  replicas: 2
  # Time for the balancers to learn of a new pod before an old one goes.
  minReadySeconds: 5
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  selector:
    matchLabels:
      app: app
  template:
    metadata:
      labels:
        app: app
    spec:
      # Longer than suicideTimeout + cleanupTimeout + exitDelay.
      terminationGracePeriodSeconds: 60
      # A sidecar that requests need, such as a database proxy, goes under initContainers with
      # "restartPolicy: Always". It is then stopped after the application, and not beside it.
      containers:
        - name: app
          image: registry.example.com/app:1
          # The drain's report goes to /dev/termination-log, and from there to the pod's status.
          # With another terminationMessagePath, set the option reportFile to it.
          ports:
            - name: http
              containerPort: 8080
          env:
            - name: GRACEFUL_EXIT_READINESS_PATH
              value: /ready
            # Longer than the readiness probe's period x threshold, and than it takes your
            # ingress or cloud balancer to drop a pod.
            - name: GRACEFUL_EXIT_DRAIN_DELAY
              value: 10s
            # Longer than the delay plus your longest request. With the starter, this one deadline
            # takes the place of Spring Boot's 30 s for each phase.
            - name: GRACEFUL_EXIT_SUICIDE_TIMEOUT
              value: 45s
            # With the starter, this bounds the close of the context, @PreDestroy methods included.
            - name: GRACEFUL_EXIT_CLEANUP_TIMEOUT
              value: 10s
          readinessProbe:
            httpGet:
              path: /ready
              port: http
            periodSeconds: 2
            failureThreshold: 2
          startupProbe:
            httpGet:
              path: /ready
              port: http
            periodSeconds: 2
            failureThreshold: 60
          # Not /ready, which fails on purpose in a drain. A drain also closes this port. If the
          # admin port, JMX or the Actuator began the drain, the kubelet is still probing, so
          # the period times the threshold must be longer than the whole drain.
          livenessProbe:
            tcpSocket:
              port: http
            periodSeconds: 20
            failureThreshold: 4
