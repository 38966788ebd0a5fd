package shop;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;

/** Answers with the request's body, so a client decides how long its request is in flight. */
public class Echo extends HttpServlet {
  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    System.out.println("shop: started " + request.getMethod());
    response.getOutputStream().write(request.getInputStream().readAllBytes());
  }
}
