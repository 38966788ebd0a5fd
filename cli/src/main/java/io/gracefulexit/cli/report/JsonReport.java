package io.gracefulexit.cli.report;

import com.google.gson.stream.JsonWriter;
import java.io.IOException;
import java.io.StringWriter;
import java.util.stream.Collectors;

/** The report as one JSON object. Scripts rely on its names, which docs/check.md lists. */
public final class JsonReport {
  private JsonReport() {}

  /** The text is ASCII, so the encoding of the standard output does not matter. */
  public static String of(Result result) throws IOException {
    StringWriter text = new StringWriter();
    JsonWriter json = new JsonWriter(text);
    json.setIndent("  ");
    json.setSerializeNulls(false);
    json.beginObject();
    if (result instanceof Result.Judged judged) {
      write(json, judged);
    } else if (result instanceof Result.Impossible impossible) {
      write(json, impossible);
    }
    json.endObject();
    return text.toString()
        .chars()
        .mapToObj(unit -> unit < 0x7f ? Character.toString(unit) : "\\u%04x".formatted(unit))
        .collect(Collectors.joining());
  }

  private static void write(JsonWriter json, Result.Judged result) throws IOException {
    json.name("verdict").value(result.exitCode() == 0 ? "passed" : "failed");
    json.name("serverExitCode").value(result.serverExitCode());
    json.name("log").value(result.log().toString());
    json.name("checks").beginArray();
    for (Finding finding : result.findings()) {
      json.beginObject();
      json.name("name").value(finding.check());
      json.name("verdict").value(finding.verdict().words);
      json.name("seen").value(finding.seen());
      if (finding.isFailure()) {
        json.name("usersSee").value(finding.effect());
        json.name("cure").value(finding.cure());
      }
      json.endObject();
    }
    json.endArray();
    json.name("timeline").beginArray();
    for (Lane lane : result.timeline()) {
      json.beginObject();
      json.name("name").value(lane.name());
      json.name("millis").value(Math.max(0, lane.end().toMillis()));
      json.name("event").value(lane.event());
      json.endObject();
    }
    json.endArray();
  }

  private static void write(JsonWriter json, Result.Impossible result) throws IOException {
    json.name("verdict").value("error");
    json.name("error").value(result.reason());
    json.name("log").value(result.log() == null ? null : result.log().toString());
    json.name("endOfOutput").beginArray();
    for (String line : result.endOfOutput()) {
      json.value(line);
    }
    json.endArray();
  }
}
