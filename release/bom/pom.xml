<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.gracefulexit</groupId>
    <artifactId>graceful-exit-parent</artifactId>
    <version>1.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>graceful-exit-bom</artifactId>
  <packaging>pom</packaging>
  <name>graceful-exit BOM</name>
  <description>Gives every artifact of graceful-exit the same version.</description>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>io.gracefulexit</groupId>
        <artifactId>graceful-exit-core</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.gracefulexit</groupId>
        <artifactId>graceful-exit-jetty</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.gracefulexit</groupId>
        <artifactId>graceful-exit-servlet</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.gracefulexit</groupId>
        <artifactId>graceful-exit-tomcat</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.gracefulexit</groupId>
        <artifactId>graceful-exit-spring-boot-starter</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.gracefulexit</groupId>
        <artifactId>graceful-exit-agent</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>io.gracefulexit</groupId>
        <artifactId>graceful-exit-cli</artifactId>
        <version>${project.version}</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>flatten-maven-plugin</artifactId>
        <configuration>
          <!-- The list above, and nothing that the parent manages or depends on. -->
          <pomElements>
            <dependencyManagement>interpolate</dependencyManagement>
            <dependencies>remove</dependencies>
          </pomElements>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
