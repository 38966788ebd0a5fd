package io.gracefulexit.it.spring;

import com.sun.net.httpserver.HttpServer;
import io.opentelemetry.proto.collector.metrics.v1.ExportMetricsServiceRequest;
import io.opentelemetry.proto.metrics.v1.Metric;
import io.opentelemetry.proto.metrics.v1.NumberDataPoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Takes metrics over OTLP on loopback. */
final class OtlpCollector implements AutoCloseable {
  /**
   * The gauges and sums of each push, by name and labels' values: "graceful.exit.phase serving".
   */
  final List<Map<String, Double>> pushes = new CopyOnWriteArrayList<>();

  private final HttpServer server;

  OtlpCollector() throws IOException {
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            pushes.add(values(ExportMetricsServiceRequest.parseFrom(exchange.getRequestBody())));
            exchange.sendResponseHeaders(200, -1);
          }
        });
    server.start();
  }

  String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort() + "/v1/metrics";
  }

  private static Map<String, Double> values(ExportMetricsServiceRequest push) {
    Map<String, Double> values = new TreeMap<>();
    push.getResourceMetricsList().stream()
        .flatMap(resource -> resource.getScopeMetricsList().stream())
        .flatMap(scope -> scope.getMetricsList().stream())
        .forEach(
            metric ->
                Stream.concat(
                        metric.getGauge().getDataPointsList().stream(),
                        metric.getSum().getDataPointsList().stream())
                    .forEach(point -> values.put(key(metric, point), point.getAsDouble())));
    return values;
  }

  private static String key(Metric metric, NumberDataPoint point) {
    return metric.getName()
        + point.getAttributesList().stream()
            .map(label -> " " + label.getValue().getStringValue())
            .collect(Collectors.joining());
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
