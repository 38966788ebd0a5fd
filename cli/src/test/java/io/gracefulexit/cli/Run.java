package io.gracefulexit.cli;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;

/** One run of the command in this JVM. The methods that name a check need {@code --json}. */
record Run(int code, String out, String err) {
  static Run of(List<String> arguments) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int code =
        Main.commandLine()
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(arguments.toArray(String[]::new));
    return new Run(code, out.toString(), err.toString());
  }

  JsonObject json() {
    return JsonParser.parseString(out).getAsJsonObject();
  }

  /** The names of the checks with this verdict. */
  List<String> that(String verdict) {
    return checks().stream()
        .filter(check -> check.get("verdict").getAsString().equals(verdict))
        .map(check -> check.get("name").getAsString())
        .toList();
  }

  String field(String check, String field) {
    return checks().stream()
        .filter(each -> each.get("name").getAsString().equals(check))
        .findAny()
        .orElseThrow()
        .get(field)
        .getAsString();
  }

  private List<JsonObject> checks() {
    if (!json().has("checks")) {
      throw new AssertionError(this);
    }
    return json().getAsJsonArray("checks").asList().stream()
        .map(JsonElement::getAsJsonObject)
        .toList();
  }
}
