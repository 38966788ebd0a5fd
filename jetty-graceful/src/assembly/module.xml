<?xml version="1.0" encoding="UTF-8"?>
<!-- The zip that users unpack over a jetty-base. -->
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>module</id>
  <formats>
    <format>zip</format>
  </formats>
  <includeBaseDirectory>false</includeBaseDirectory>
  <fileSets>
    <fileSet>
      <directory>../etc/jetty</directory>
      <outputDirectory>.</outputDirectory>
      <fileMode>0644</fileMode>
      <directoryMode>0755</directoryMode>
    </fileSet>
  </fileSets>
  <dependencySets>
    <dependencySet>
      <outputDirectory>lib/graceful-exit</outputDirectory>
      <!-- No version in the names, so that a newer zip replaces the jars of an older one. -->
      <outputFileNameMapping>${artifact.artifactId}.jar</outputFileNameMapping>
      <fileMode>0644</fileMode>
    </dependencySet>
  </dependencySets>
</assembly>
