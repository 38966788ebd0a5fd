package io.gracefulexit.it.app;

import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;

/** Answers in the ways that a Jakarta EE server may treat differently behind a wrapper. */
public class ForwardingServlet extends HttpServlet {
  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    if (getInitParameter("text") != null) {
      response.getWriter().print(getInitParameter("text"));
      return;
    }
    String target = request.getParameter("to");
    if (target != null) {
      request.getRequestDispatcher(target).forward(request, response);
    }
    if (request.getParameter("text") != null) {
      response.getWriter().print(request.getParameter("text"));
    }
  }
}
