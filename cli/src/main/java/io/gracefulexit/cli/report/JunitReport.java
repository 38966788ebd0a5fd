package io.gracefulexit.cli.report;

import io.gracefulexit.cli.report.Finding.Verdict;
import java.io.IOException;
import java.io.StringWriter;
import javax.xml.stream.XMLOutputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamWriter;

/** The report as a JUnit test suite, with a test case for each check. */
public final class JunitReport {
  private static final String SUITE = "graceful-exit.check";

  private JunitReport() {}

  public static String of(Result result) throws IOException {
    StringWriter text = new StringWriter();
    try {
      XMLStreamWriter xml = XMLOutputFactory.newDefaultFactory().createXMLStreamWriter(text);
      xml.writeStartDocument("UTF-8", "1.0");
      xml.writeCharacters("\n");
      xml.writeStartElement("testsuite");
      xml.writeAttribute("name", SUITE);
      if (result instanceof Result.Judged judged) {
        writeCounts(
            xml,
            judged.findings().size(),
            judged.count(Verdict.FAILED),
            0,
            judged.count(Verdict.NOT_TRIED));
        for (Finding finding : judged.findings()) {
          write(xml, finding);
        }
      } else if (result instanceof Result.Impossible impossible) {
        writeCounts(xml, 1, 0, 1, 0);
        writeCase(
            xml,
            "start",
            "error",
            impossible.reason(),
            String.join("\n", impossible.endOfOutput()));
      }
      xml.writeCharacters("\n");
      xml.writeEndDocument();
      xml.close();
    } catch (XMLStreamException e) {
      throw new IOException(e);
    }
    return text + "\n";
  }

  private static void write(XMLStreamWriter xml, Finding finding) throws XMLStreamException {
    String advice = "Users see: " + finding.effect() + "\nCure: " + finding.cure();
    switch (finding.verdict()) {
      case PASSED -> writeCase(xml, finding.check(), "system-out", "", finding.seen());
      case FAILED -> writeCase(xml, finding.check(), "failure", finding.seen(), advice);
      case NOT_TRIED -> writeCase(xml, finding.check(), "skipped", finding.seen(), "");
    }
  }

  private static void writeCounts(
      XMLStreamWriter xml, long tests, long failures, long errors, long skipped)
      throws XMLStreamException {
    xml.writeAttribute("tests", Long.toString(tests));
    xml.writeAttribute("failures", Long.toString(failures));
    xml.writeAttribute("errors", Long.toString(errors));
    xml.writeAttribute("skipped", Long.toString(skipped));
  }

  private static void writeCase(
      XMLStreamWriter xml, String name, String element, String message, String body)
      throws XMLStreamException {
    xml.writeCharacters("\n  ");
    xml.writeStartElement("testcase");
    xml.writeAttribute("classname", SUITE);
    xml.writeAttribute("name", name);
    xml.writeStartElement(element);
    if (!message.isEmpty()) {
      xml.writeAttribute("message", message);
    }
    xml.writeCharacters(body);
    xml.writeEndElement();
    xml.writeEndElement();
  }
}
