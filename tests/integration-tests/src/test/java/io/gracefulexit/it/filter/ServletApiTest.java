package io.gracefulexit.it.filter;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import jakarta.servlet.http.HttpServletResponse;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The filter is compiled against Servlet 6.0, and this test runs on the latest API. It fails when
 * that API gains a method that a wrapper would neither follow nor pass on.
 */
class ServletApiTest {
  /** Methods that can't commit a response. The API's own wrapper passes them on. */
  private static final String HARMLESS =
      "get.*|is.*|contains.*|encode.*|addCookie|(add|set)DateHeader"
          + "|set(BufferSize|CharacterEncoding|Locale|Status|TrailerFields)";

  @ParameterizedTest
  @CsvSource({
    "jakarta.servlet.ServletOutputStream, response.TrackedOutputStream",
    "jakarta.servlet.http.HttpServletResponse, response.TrackedResponse",
    "jakarta.servlet.AsyncContext, request.TrackedAsyncContext"
  })
  void wrapperDeclaresEveryMethodThatMatters(Class<?> api, String wrapper) throws Exception {
    Set<String> declared =
        Arrays.stream(Class.forName("io.gracefulexit.servlet." + wrapper).getDeclaredMethods())
            .map(ServletApiTest::signature)
            .collect(Collectors.toSet());
    boolean passesOnByItself = api == HttpServletResponse.class;

    List<String> missing =
        Arrays.stream(api.getMethods())
            .filter(method -> method.getDeclaringClass().getName().startsWith("jakarta."))
            .filter(method -> !method.getName().matches(passesOnByItself ? HARMLESS : "print.*"))
            .map(ServletApiTest::signature)
            .filter(method -> !declared.contains(method))
            .toList();

    assertThat(missing, is(empty()));
  }

  private static String signature(Method method) {
    return method.getName() + Arrays.toString(method.getParameterTypes());
  }
}
