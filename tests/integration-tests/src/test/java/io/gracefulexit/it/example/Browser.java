package io.gracefulexit.it.example;

import io.gracefulexit.testkit.ServerProcess;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.openqa.selenium.By;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.remote.RemoteWebDriver;

/**
 * Headless Chromium. It starts the chromedriver on the PATH itself, so that Selenium never runs its
 * own finder, which downloads drivers and sends statistics.
 */
final class Browser implements AutoCloseable {
  private final ServerProcess chromedriver;
  private final RemoteWebDriver driver;

  Browser(Path directory) throws IOException {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(onPath("chromium"))
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--user-data-dir=" + directory.resolve("profile"));
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    chromedriver =
        ServerProcess.start(
            new ProcessBuilder(onPath("chromedriver"), "--port=0").directory(directory.toFile()));
    try {
      String port = chromedriver.awaitOutput("started successfully on port (\\d+)").group(1);
      driver = new RemoteWebDriver(URI.create("http://127.0.0.1:" + port).toURL(), options, false);
    } catch (IOException | RuntimeException | AssertionError e) {
      chromedriver.close();
      throw e;
    }
  }

  private static String onPath(String program) {
    return Stream.of(System.getenv("PATH").split(File.pathSeparator))
        .map(directory -> Path.of(directory, program))
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow(() -> new AssertionError("This test needs " + program + " on the PATH"))
        .toString();
  }

  void open(int port, String path) {
    driver.get("http://127.0.0.1:" + port + path);
  }

  void type(String selector, String text) {
    WebElement field = driver.findElement(By.cssSelector(selector));
    field.clear();
    field.sendKeys(text);
  }

  void press(String label) {
    driver.findElement(By.xpath("//button[.='" + label + "']")).click();
  }

  String text(String selector) {
    return driver.findElement(By.cssSelector(selector)).getText();
  }

  List<String> texts(String selector) {
    return driver.findElements(By.cssSelector(selector)).stream().map(WebElement::getText).toList();
  }

  @Override
  public void close() {
    try (chromedriver) {
      driver.quit();
    }
  }
}
