package io.gracefulexit.it.app;

import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import java.nio.file.Files;
import java.nio.file.Path;

/** Does not finish starting until the working directory has a file named "go". */
public class SlowStartServlet extends HttpServlet {
  @Override
  public void init() throws ServletException {
    System.out.println("app: starting");
    try {
      while (!Files.exists(Path.of("go"))) {
        Thread.sleep(20);
      }
    } catch (InterruptedException e) {
      throw new ServletException(e);
    }
  }
}
