<?xml version="1.0" encoding="UTF-8"?>
<!--
  Collects what the modules have built in target/publish, and adds the checksums. Maven's deploy
  plugin would write the time of day into its metadata, and keep notes in the local repository.
-->
<project default="collect">
  <property name="version" value="${project.version}"/>
  <property name="publish" location="target/publish"/>
  <property name="group" location="${publish}/repository/io/gracefulexit"/>

  <!-- Copies one file of a module to its place in the repository. A missing file is an error. -->
  <macrodef name="file-of">
    <attribute name="module"/>
    <attribute name="artifact"/>
    <attribute name="ending"/>
    <attribute name="source" default="@{artifact}-${version}@{ending}"/>
    <sequential>
      <copy file="../@{module}/target/@{source}"
            tofile="${group}/@{artifact}/${version}/@{artifact}-${version}@{ending}"/>
    </sequential>
  </macrodef>

  <macrodef name="jars-of">
    <attribute name="module"/>
    <attribute name="artifact"/>
    <sequential>
      <file-of module="@{module}" artifact="@{artifact}" ending=".pom" source="published.pom"/>
      <file-of module="@{module}" artifact="@{artifact}" ending=".jar"/>
      <file-of module="@{module}" artifact="@{artifact}" ending="-sources.jar"/>
      <file-of module="@{module}" artifact="@{artifact}" ending="-javadoc.jar"/>
    </sequential>
  </macrodef>

  <target name="collect">
    <delete dir="${publish}"/>

    <jars-of module="core" artifact="graceful-exit-core"/>
    <jars-of module="jetty-graceful" artifact="graceful-exit-jetty"/>
    <jars-of module="servlet-filter" artifact="graceful-exit-servlet"/>
    <jars-of module="tomcat-graceful" artifact="graceful-exit-tomcat"/>
    <jars-of module="spring-boot-starter" artifact="graceful-exit-spring-boot-starter"/>
    <jars-of module="agent" artifact="graceful-exit-agent"/>
    <jars-of module="cli" artifact="graceful-exit-cli"/>
    <file-of module="jetty-graceful" artifact="graceful-exit-jetty" ending="-module.zip"/>
    <file-of module="release/bom" artifact="graceful-exit-bom" ending=".pom" source="published.pom"/>
    <copy file="target/graceful-exit-${version}.zip" todir="${publish}"/>

    <!-- The address to which a library's authors upload it tells a user nothing. -->
    <property name="sbom" location="${publish}/graceful-exit-${version}.cdx.json"/>
    <property name="upload" value='\{\s*"type" : "distribution[^}]*\}'/>
    <copy file="target/sbom.json" tofile="${sbom}"/>
    <replaceregexp file="${sbom}" encoding="UTF-8" flags="g"
                   match=",\s*${upload}|${upload}(,\s*)?" replace=""/>

    <!-- Maven checks each file that it fetches against one of these. -->
    <fileset id="artifacts" dir="${group}" includes="**/*.pom,**/*.jar,**/*.zip"/>
    <checksum algorithm="MD5" fileext=".md5"><fileset refid="artifacts"/></checksum>
    <checksum algorithm="SHA-1" fileext=".sha1"><fileset refid="artifacts"/></checksum>

    <!-- One sorted list for "sha256sum -c". Two builds are equal if their lists are. -->
    <delete dir="target/sums"/>
    <checksum algorithm="SHA-256" todir="target/sums" fileext=".sha256" pattern="{0}  {3}">
      <fileset dir="${publish}" excludes="**/*.md5,**/*.sha1"/>
    </checksum>
    <concat destfile="${publish}/SHA256SUMS" fixlastline="true" eol="lf">
      <sort><fileset dir="target/sums"/></sort>
      <filterchain>
        <replacestring from="\" to="/"/>
        <replacestring from="target/publish/" to=""/>
      </filterchain>
    </concat>
  </target>
</project>
