<?xml version="1.0" encoding="UTF-8"?>
<!-- For run-example: one connector on loopback, and no shutdown port. -->
<Server port="-1">
  <Listener className="io.gracefulexit.tomcat.GracefulExitListener"/>
  <Service name="Catalina">
    <Connector address="127.0.0.1" port="${example.port}" throwOnFailure="true"/>
    <Engine name="Catalina" defaultHost="localhost">
      <Host name="localhost" appBase="webapps" autoDeploy="false"/>
    </Engine>
  </Service>
</Server>
