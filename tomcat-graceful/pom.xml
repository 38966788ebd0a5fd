<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.gracefulexit</groupId>
    <artifactId>graceful-exit-parent</artifactId>
    <version>1.2.0</version>
  </parent>

  <artifactId>graceful-exit-tomcat</artifactId>
  <name>graceful-exit for Tomcat</name>
  <description>Drains Tomcat's stock connector, embedded or as a listener in server.xml.</description>

  <properties>
    <newer.than.first.release>true</newer.than.first.release>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.gracefulexit</groupId>
      <artifactId>graceful-exit-core</artifactId>
    </dependency>
    <!-- Compiled against the oldest Tomcat that it supports, so that it uses nothing newer. -->
    <dependency>
      <groupId>org.apache.tomcat.embed</groupId>
      <artifactId>tomcat-embed-websocket</artifactId>
      <version>${tomcat.previous.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>flatten-maven-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
      </plugin>
      <!-- There is no module-info, since Tomcat's embedded and standalone jars are different modules. -->
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifestEntries>
              <Automatic-Module-Name>io.gracefulexit.tomcat</Automatic-Module-Name>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>compatibility</id>
      <build>
        <plugins>
          <plugin>
            <groupId>com.github.siom79.japicmp</groupId>
            <artifactId>japicmp-maven-plugin</artifactId>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
