<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.gracefulexit</groupId>
    <artifactId>graceful-exit-parent</artifactId>
    <version>1.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>graceful-exit-wire</artifactId>
  <name>graceful-exit wire clients</name>
  <description>Raw HTTP/1.1, HTTP/2 and WebSocket clients, for the command, the tests and the benchmarks.</description>

  <!-- The command's jar has a copy of these classes, so they are not published by themselves. -->
  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.deploy.skip>true</maven.deploy.skip>
  </properties>

  <dependencies>
    <!-- Jetty's HPACK would bring half of Jetty, and fix its version for the tests. -->
    <dependency>
      <groupId>com.twitter</groupId>
      <artifactId>hpack</artifactId>
      <version>1.0.2</version>
    </dependency>
  </dependencies>
</project>
