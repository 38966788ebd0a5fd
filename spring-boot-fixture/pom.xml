<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.gracefulexit</groupId>
    <artifactId>graceful-exit-parent</artifactId>
    <version>1.1.0</version>
  </parent>

  <artifactId>graceful-exit-spring-boot-fixture</artifactId>
  <name>graceful-exit Spring Boot fixture</name>
  <description>Two applications for the tests, on the Tomcat and the Jetty that Boot brings.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.deploy.skip>true</maven.deploy.skip>
  </properties>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.springframework.boot</groupId>
        <artifactId>spring-boot-dependencies</artifactId>
        <version>3.5.16</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>io.gracefulexit</groupId>
      <artifactId>graceful-exit-jetty</artifactId>
    </dependency>
    <dependency>
      <groupId>io.gracefulexit</groupId>
      <artifactId>graceful-exit-servlet</artifactId>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-web</artifactId>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-jetty</artifactId>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <!-- Boot takes the server that it finds, so each gets a class path without the other. -->
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <configuration>
          <includeScope>runtime</includeScope>
        </configuration>
        <executions>
          <execution>
            <id>tomcat</id>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.directory}/Tomcat</outputDirectory>
              <excludeGroupIds>org.eclipse.jetty</excludeGroupIds>
              <excludeArtifactIds>graceful-exit-jetty</excludeArtifactIds>
            </configuration>
          </execution>
          <execution>
            <id>jetty</id>
            <phase>pre-integration-test</phase>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.directory}/Jetty</outputDirectory>
              <excludeArtifactIds>graceful-exit-servlet,tomcat-embed-core,tomcat-embed-websocket</excludeArtifactIds>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
