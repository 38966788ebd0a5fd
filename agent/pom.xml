<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.gracefulexit</groupId>
    <artifactId>graceful-exit-parent</artifactId>
    <version>1.2.0</version>
  </parent>

  <artifactId>graceful-exit-agent</artifactId>
  <name>graceful-exit Java agent</name>
  <description>Installs graceful-exit on each Jetty, Tomcat or Spring Boot that a JVM starts.</description>

  <properties>
    <!-- A JVM that can't load an agent does not start, and a platform-wide flag reaches old JVMs too. -->
    <maven.compiler.release>8</maven.compiler.release>
  </properties>

  <!-- The jar has a copy of each library, so the published POM names none. -->
  <dependencies>
    <dependency>
      <groupId>io.gracefulexit</groupId>
      <artifactId>graceful-exit-agent-installers</artifactId>
      <version>${project.version}</version>
      <scope>runtime</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>flatten-maven-plugin</artifactId>
        <configuration>
          <pomElements>
            <dependencies>remove</dependencies>
          </pomElements>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <compilerArgs combine.children="append">
            <!-- A newer JDK warns that release 8 is obsolete. -->
            <arg>-Xlint:-options</arg>
          </compilerArgs>
        </configuration>
      </plugin>
      <!-- The jar is on the class path, so the libraries lie in folders where no application finds them. -->
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <configuration>
          <includeScope>runtime</includeScope>
          <includes>**/*.class</includes>
          <excludes>module-info.class</excludes>
          <overWriteReleases>true</overWriteReleases>
        </configuration>
        <executions>
          <execution>
            <id>libraries</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>unpack-dependencies</goal>
            </goals>
            <configuration>
              <includeGroupIds>io.gracefulexit</includeGroupIds>
              <outputDirectory>${project.build.outputDirectory}/META-INF/graceful-exit</outputDirectory>
            </configuration>
          </execution>
          <execution>
            <id>asm</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>unpack-dependencies</goal>
            </goals>
            <configuration>
              <includeGroupIds>org.ow2.asm</includeGroupIds>
              <outputDirectory>${project.build.outputDirectory}/META-INF/asm</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <!-- Inflating the classes would slow each server's start. -->
            <compress>false</compress>
            <manifestEntries>
              <Premain-Class>io.gracefulexit.agent.Agent</Premain-Class>
              <Automatic-Module-Name>io.gracefulexit.agent</Automatic-Module-Name>
              <Implementation-Version>${project.version}</Implementation-Version>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
