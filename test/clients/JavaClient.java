import static com.github.tomakehurst.wiremock.client.WireMock.*;

import com.github.tomakehurst.wiremock.admin.model.*;
import com.github.tomakehurst.wiremock.client.*;
import com.github.tomakehurst.wiremock.common.*;
import com.github.tomakehurst.wiremock.core.Admin;
import com.github.tomakehurst.wiremock.extension.Parameters;
import com.github.tomakehurst.wiremock.global.GlobalSettings;
import com.github.tomakehurst.wiremock.http.*;
import com.github.tomakehurst.wiremock.matching.*;
import com.github.tomakehurst.wiremock.recording.*;
import com.github.tomakehurst.wiremock.security.*;
import com.github.tomakehurst.wiremock.stubbing.*;
import com.github.tomakehurst.wiremock.verification.*;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.*;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.wiremock.webhooks.Webhooks;

/** Drives a server with WireMock's own client, and prints one line of "name: outcome" for each step. */
public class JavaClient {
  static final HttpClient HTTP = HttpClient.newHttpClient();
  static String base;
  static Admin admin;

  public static void main(String[] args) throws Exception {
    int port = Integer.parseInt(args[0]);
    base = "http://127.0.0.1:" + port;
    admin = new HttpAdminClient("http", "127.0.0.1", port, "", null, null, 0, new ClientBasicAuthenticator("ci", "secret"));
    configureFor(new WireMock(admin));

    step("without a password", () -> new HttpAdminClient("127.0.0.1", port).listAllStubMappings());
    step("stubs from files", () -> urlsOf(listAllStubMappings().getMappings()));
    step("a file's stub by id", () -> getSingleStubMapping(listAllStubMappings().getMappings().get(0).getId()).getRequest().getUrl());
    stubbing();
    verifying(args[1]);
    scenarios();
    recording(args[1]);
    step("a full journal", () -> {
      reset();
      for (int i = 0; i < 25; i++) call("GET", "/many", "");
      return admin.countRequestsMatching(getRequestedFor(urlEqualTo("/many")).build()).getCount() + " " + getAllServeEvents().size();
    });
    step("shutdown", () -> run(WireMock::shutdownServer));
  }

  static void stubbing() {
    step("all kinds of matcher", () -> {
      stubFor(post(urlPathTemplate("/orders/{id}")).withName("order").atPriority(3)
          .withPathParam("id", matching("\\d+"))
          .withQueryParam("tag", havingExactly("a", "b"))
          .withQueryParam("due", before("2030-01-01").actualFormat("dd.MM.yyyy"))
          .withHeader("Content-Type", containing("xml").or(absent()))
          .withCookie("none", absent())
          .withRequestBody(equalToXml("<o><n>${xmlunit.isNumber}</n></o>", true))
          .withRequestBody(matchingXPath("/o/n/text()", not(equalTo("0"))))
          .withMetadata(Metadata.metadata().attr("team", "shop"))
          .willReturn(okJson("{\"id\":{{request.path.id}} }").withTransformers("response-template").withUniformRandomDelay(0, 2)));
      return call("POST", "/orders/7?tag=b&tag=a&due=01.02.2029", "<o><n>2</n></o>");
    });
    step("schema", () -> {
      stubFor(put("/typed").withRequestBody(matchingJsonSchema("{\"required\":[\"a\"]}")).willReturn(noContent()));
      return call("PUT", "/typed", "{\"a\":1}") + call("PUT", "/typed", "{}").substring(0, 3);
    });
    step("multipart", () -> {
      stubFor(post("/upload").withMultipartRequestBody(aMultipart("f").withBody(equalTo("x"))).willReturn(created()));
      return call("POST", "/upload", "--c\r\nContent-Disposition: form-data; name=\"f\"\r\n\r\nx\r\n--c--", "Content-Type", "multipart/form-data; boundary=c");
    });
    step("edit and remove", () -> {
      StubMapping stub = stubFor(get("/sign").willReturn(ok("shut")));
      editStub(get("/sign").withId(stub.getId()).willReturn(ok("open")));
      String edited = call("GET", "/sign", "");
      removeStub(stub);
      return edited + " " + call("GET", "/sign", "").substring(0, 3);
    });
    step("an invalid stub", () -> stubFor(get("/a").willReturn(ok().withBodyFile("../outside"))));
    step("an unknown id", () -> getSingleStubMapping(UUID.randomUUID()));
    step("import", () -> {
      importStubs(StubImport.stubImport().stub(get("/one").willReturn(ok("1"))).ignoreExisting().doNotDeleteExistingStubs());
      return call("GET", "/one", "");
    });
    step("by metadata", () -> findStubsByMetadata(matchingJsonPath("$.team", equalTo("shop"))).get(0).getName());
    step("unused stubs", () -> urlsOf(admin.findUnmatchedStubs().getMappings()));
    step("settings", () -> {
      updateSettings(GlobalSettings.builder().fixedDelay(1).extended(Parameters.one("a", "b")).build());
      return getSettings().getFixedDelay() + " " + getSettings().getExtended();
    });
  }

  static void verifying(String target) {
    step("verify", () -> run(() -> verify(1, postRequestedFor(urlPathEqualTo("/orders/7")).withRequestBody(matchingXPath("/o")))));
    step("verify a wrong count", () -> run(() -> verify(2, getRequestedFor(urlEqualTo("/one")))));
    step("verify a near miss", () -> run(() -> verify(getRequestedFor(urlEqualTo("/once")))));
    step("find", () -> {
      call("POST", "/form?q=1", "a=1", "Content-Type", "application/x-www-form-urlencoded", "Cookie", "c=1; c=2");
      LoggedRequest found = findAll(postRequestedFor(urlPathEqualTo("/form"))).get(0);
      return found.getBodyAsString() + " " + found.queryParameter("q").values() + " " + new ArrayList<>(found.getCookies().get("c").getValues());
    });
    step("unmatched", () -> findUnmatchedRequests().stream().map(LoggedRequest::getUrl).collect(Collectors.toList()));
    step("near misses", () -> {
      resetAllRequests();
      call("GET", "/onee", "");
      NearMiss nearest = findNearMissesForAllUnmatched().get(0);
      return nearest.getStubMapping().getRequest().getUrl() + " " + nearest.getDiff().toString().contains("/onee") + " "
          + findNearMissesFor(nearest.getRequest()).size() + " " + findNearMissesFor(getRequestedFor(urlEqualTo("/one"))).size();
    });
    step("serve events", () -> {
      stubFor(get("/cut").willReturn(aResponse().withFault(Fault.MALFORMED_RESPONSE_CHUNK)));
      StubMapping hook = stubFor(get("/hook").willReturn(ok("sent"))
          .withServeEventListener("webhook", Webhooks.webhook().withMethod("POST").withUrl(target + "/json/1").withBody("b").withFixedDelay(1)));
      call("GET", "/hook", "");
      while (getAllServeEvents(ServeEventQuery.forStubMapping(hook)).get(0).getSubEvents().size() < 2) Thread.sleep(10);
      ServeEvent event = admin.getServedStub(getAllServeEvents().get(0).getId()).getItem();
      try { call("GET", "/cut", ""); } catch (java.io.IOException expected) { }
      return event.getResponse().getBodyAsString() + " " + event.getSubEvents().stream().map(SubEvent::getType).collect(Collectors.toList())
          + " " + getAllServeEvents().get(0).getResponse().getFault() + " " + getAllServeEvents(ServeEventQuery.ALL_UNMATCHED).get(0).getWasMatched();
    });
    step("remove events", () -> removeServeEvents(getRequestedFor(urlEqualTo("/hook"))).size() + " "
        + removeEventsByStubMetadata(matchingJsonPath("$.team")).size());
  }

  static void scenarios() {
    step("scenarios", () -> {
      stubFor(get("/door").inScenario("front-door").whenScenarioStateIs(Scenario.STARTED).willSetStateTo("open").willReturn(ok("shut")));
      stubFor(get("/door").inScenario("front-door").whenScenarioStateIs("open").willReturn(ok("open")));
      setScenarioState("front-door", "open");
      String seen = call("GET", "/door", "") + " " + getAllScenarios().get(0).getState();
      resetScenario("front-door");
      call("GET", "/doors", "");
      return seen + " " + getAllScenarios().get(0).getState() + " " + findNearMissesForAllUnmatched().get(0).getStubMapping().getScenarioName();
    });
    step("an unknown state", () -> run(() -> setScenarioState("front-door", "ajar")));
  }

  static void recording(String target) {
    step("stop while idle", WireMock::stopRecording);
    step("record", () -> {
      reset();
      startRecording(recordSpec().forTarget(target).captureHeader("Accept", true).onlyRequestsMatching(anyRequestedFor(urlMatching("/json.*")))
          .extractTextBodiesOver(1000).matchRequestBodyWithEqualToJson(false, false).makeStubsPersistent(false));
      call("POST", "/json/2", "{\"a\":1}");
      call("GET", "/text", "");
      String status = getRecordingStatus().getStatus().toString();
      return status + " " + urlsOf(stopRecording().getStubMappings()) + " " + call("POST", "/json/2", "{ \"a\": 1 }");
    });
    step("record with the defaults", () -> {
      startRecording(target);
      call("GET", "/binary", "");
      return urlsOf(stopRecording().getStubMappings());
    });
    step("snapshot", () -> snapshotRecord(recordSpec().makeStubsPersistent(false)).size());
  }

  static List<String> urlsOf(List<StubMapping> stubs) {
    return stubs.stream().map(stub -> stub.getRequest().getUrlMatcher().getExpected()).collect(Collectors.toList());
  }

  /** Java's own client asks to upgrade each plain connection to HTTP/2, which must do no harm. */
  static String call(String method, String path, String body, String... headers) throws Exception {
    HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(base + path)).method(method, HttpRequest.BodyPublishers.ofString(body));
    if (headers.length > 0) request.headers(headers);
    HttpResponse<String> response = HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
    return response.statusCode() + " " + response.body();
  }

  static String run(Runnable action) {
    action.run();
    return "done";
  }

  static void step(String name, Callable<Object> step) {
    Object outcome;
    try {
      outcome = step.call();
    } catch (Throwable thrown) {
      outcome = thrown.getClass().getSimpleName() + " " + thrown.getMessage();
    }
    System.out.println(name + ": " + String.valueOf(outcome).replaceAll("\\s+", " ").trim());
  }
}
