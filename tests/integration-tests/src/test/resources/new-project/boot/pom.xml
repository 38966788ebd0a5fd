<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>shop</groupId>
    <artifactId>shop</artifactId>
    <version>1</version>
  </parent>
  <artifactId>boot</artifactId>

  <dependencies>
    <dependency>
      <groupId>shop</groupId>
      <artifactId>echo</artifactId>
      <version>1</version>
    </dependency>
    <dependency>
      <groupId>io.gracefulexit</groupId>
      <artifactId>graceful-exit-spring-boot-starter</artifactId>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-web</artifactId>
      <version>3.5.16</version>
    </dependency>
  </dependencies>
</project>
