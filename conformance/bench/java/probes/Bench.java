package probes;

import jade.Boot;
import jade.core.AID;
import jade.core.Profile;
import jade.core.ProfileImpl;
import jade.lang.acl.ACLCodec;
import jade.lang.acl.ACLMessage;
import jade.lang.acl.StringACLCodec;
import jade.wrapper.AgentContainer;
import jade.wrapper.StaleProxyException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/**
 * JADE's side of the benchmark. It takes jade.Boot's options, plays the part that
 * -Dbench=PART[,COUNT[,TARGET]] names, and prints RESULT with the figures in JSON.
 */
public final class Bench {
  private static final LongAdder DONE = new LongAdder();
  private static final LongAdder ERRORS = new LongAdder();
  private static final int WINDOWS = 3;
  private static final long SETTLE_MILLIS = 3000;

  private Bench() {}

  public static void main(String[] options) throws Exception {
    String[] part = System.getProperty("bench").split(",");
    int count = part.length > 1 ? Integer.parseInt(part[1]) : 0;
    switch (part[0]) {
      case "codec" -> codec();
      case "echo" -> {
        startEchoes(container(options), count);
        System.out.println("READY");
      }
      case "ping" -> ping(container(options), count, part.length > 2 ? part[2] : null);
      case "cnet" -> contractNets(container(options), count);
      case "df" -> start(container(options), "load", DirectoryLoad.class, count);
      case "idle" -> idle(container(options), count);
      default -> throw new IllegalArgumentException("there is no part " + part[0]);
    }
  }

  /** Counts one exchange, as done or as wrong. */
  static void count(boolean right) {
    (right ? DONE : ERRORS).increment();
  }

  /** Reads LOCAL, NAME@PLATFORM or NAME@PLATFORM=URL. */
  static AID identifier(String text) {
    String[] nameAndAddress = text.split("=", 2);
    AID id = new AID(nameAndAddress[0], nameAndAddress[0].contains("@"));
    if (nameAndAddress.length > 1) {
      id.addAddresses(nameAndAddress[1]);
    }
    return id;
  }

  private static AgentContainer container(String[] options) {
    Profile profile = new ProfileImpl(Boot.parseCmdLineArgs(options));
    jade.core.Runtime runtime = jade.core.Runtime.instance();
    runtime.setCloseVM(true);
    boolean isMain = profile.getBooleanProperty(Profile.MAIN, true);
    return isMain ? runtime.createMainContainer(profile) : runtime.createAgentContainer(profile);
  }

  private static void start(AgentContainer container, String name, Class<?> type, Object... arguments)
      throws StaleProxyException {
    container.createNewAgent(name, type.getName(), arguments).start();
  }

  private static void startEchoes(AgentContainer container, int count) throws StaleProxyException {
    for (int i = 0; i < count; i++) {
      start(container, "echo" + i, EchoAgent.class);
    }
  }

  /** In the target, # stands for the pair's number. With none, the echoes run here. */
  private static void ping(AgentContainer container, int pairs, String target) throws Exception {
    if (target == null) {
      startEchoes(container, pairs);
      target = "echo#";
    }
    for (int i = 0; i < pairs; i++) {
      start(container, "ping" + i, Pinger.class, target.replace("#", Integer.toString(i)));
    }
    printRates();
  }

  private static void contractNets(AgentContainer container, int bidders) throws Exception {
    for (int price = 1; price <= bidders; price++) {
      start(container, "bidder" + price, Bidder.class, price);
    }
    start(container, "initiator", Initiator.class, bidders);
    printRates();
  }

  private static void idle(AgentContainer container, int count) throws Exception {
    long before = residentKilobytes();
    startEchoes(container, count);
    long after = residentKilobytes();
    System.out.printf("RESULT {\"rss_before_kb\":%d,\"rss_after_gc_kb\":%d}%n", before, after);
  }

  private static long residentKilobytes() throws IOException, InterruptedException {
    Thread.sleep(SETTLE_MILLIS);
    System.gc();
    Thread.sleep(SETTLE_MILLIS);
    for (String line : Files.readAllLines(Path.of("/proc/self/status"))) {
      if (line.startsWith("VmRSS")) {
        return Long.parseLong(line.replaceAll("\\D", ""));
      }
    }
    throw new IOException("/proc/self/status has no VmRSS");
  }

  private static void codec() throws InterruptedException {
    StringACLCodec codec = new StringACLCodec();
    String charset = "US-ASCII";
    byte[] written = codec.encode(fullMessage(), charset);
    Thread worker = new Thread(() -> {
      while (true) {
        try {
          count(codec.encode(codec.decode(written, charset), charset).length == written.length);
        } catch (ACLCodec.CodecException e) {
          count(false);
        }
      }
    });
    worker.setDaemon(true);
    worker.start();
    printRates();
  }

  private static ACLMessage fullMessage() {
    ACLMessage m = new ACLMessage(ACLMessage.REQUEST);
    m.setSender(identifier("probe@jade=http://127.0.0.1:7778/acc"));
    m.addReceiver(identifier("bob@peer=http://127.0.0.1:7790/acc"));
    m.addReplyTo(identifier("desk@peer=http://127.0.0.1:7790/acc"));
    m.setContent("((price book 12))");
    m.setLanguage("fipa-sl");
    m.setEncoding("US-ASCII");
    m.setOntology("trade");
    m.setProtocol("fipa-request");
    m.setConversationId("conv-1");
    m.setReplyWith("rw-1");
    m.setInReplyTo("irt-0");
    m.setReplyByDate(new Date(1893553445006L));
    return m;
  }

  private static void printRates() throws InterruptedException {
    Thread.sleep(Long.getLong("warmup"));
    List<Double> rates = new ArrayList<>();
    for (int i = 0; i < WINDOWS; i++) {
      long before = DONE.sum();
      long began = System.nanoTime();
      Thread.sleep(Long.getLong("window"));
      rates.add((DONE.sum() - before) * 1e9 / (System.nanoTime() - began));
    }
    System.out.printf("RESULT {\"per_second\":%s,\"errors\":%d}%n", rates, ERRORS.sum());
  }
}
