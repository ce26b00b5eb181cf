import jade.core.AID;
import jade.core.Agent;
import jade.core.behaviours.Behaviour;
import jade.core.behaviours.CyclicBehaviour;
import jade.core.behaviours.TickerBehaviour;
import jade.lang.acl.ACLMessage;
import jade.lang.acl.ACLParser;
import jade.lang.acl.ParseException;
import java.io.StringReader;
import java.util.HashMap;
import java.util.Map;

/** Plays every role of the conformance suite on JADE, as "Add responders" in docs/conformance.md specifies. */
@SuppressWarnings("serial")
public class ConformanceResponder extends Agent {
  private static final long NOTIFY_MILLIS = 200;
  private static final String ANYTHING = "(true)";

  // Each map is by conversation-id.
  private final Map<String, ACLMessage> calls = new HashMap<>();
  private final Map<String, Behaviour> subscriptions = new HashMap<>();
  private final Map<String, ACLMessage> proxies = new HashMap<>();

  @Override protected void setup() {
    addBehaviour(new CyclicBehaviour() {
      @Override public void action() {
        ACLMessage m = receive();
        if (m == null) {
          block();
        } else {
          dispatch(m);
        }
      }
    });
  }

  private void dispatch(ACLMessage m) {
    int act = m.getPerformative();
    if (act == ACLMessage.FAILURE || act == ACLMessage.NOT_UNDERSTOOD) {
      return;
    }
    if (m.getProtocol() == null) {
      echo(m);
    } else if (act == ACLMessage.CANCEL) {
      cancel(m);
    } else if (proxies.containsKey(m.getConversationId())) {
      relay(m);
    } else {
      switch (m.getProtocol()) {
        case "fipa-request", "fipa-query", "fipa-request-when" -> work(m);
        case "fipa-propose" -> answer(m, cued(m, "refuse") ? ACLMessage.REJECT_PROPOSAL : ACLMessage.ACCEPT_PROPOSAL, ANYTHING);
        case "fipa-contract-net", "fipa-iterated-contract-net" -> bid(m);
        case "fipa-subscribe" -> subscribe(m);
        case "fipa-auction-english", "fipa-auction-dutch" -> takePrice(m);
        case "fipa-brokering", "fipa-recruiting" -> passOn(m);
        default -> answer(m, ACLMessage.NOT_UNDERSTOOD, ANYTHING);
      }
    }
  }

  private void echo(ACLMessage m) {
    ACLMessage reply = m.createReply();
    reply.setPerformative(ACLMessage.INFORM);
    if (m.hasByteSequenceContent()) {
      reply.setByteSequenceContent(m.getByteSequenceContent());
    } else {
      reply.setContent(m.getContent());
    }
    // JADE writes ASCII unless the envelope says otherwise.
    reply.setDefaultEnvelope();
    reply.getEnvelope().setFrom(getAID());
    reply.getEnvelope().setPayloadEncoding("UTF-8");
    send(reply);
  }

  private void work(ACLMessage m) {
    if (cued(m, "refuse")) {
      answer(m, ACLMessage.REFUSE, ANYTHING);
      return;
    }
    answer(m, ACLMessage.AGREE, ANYTHING);
    if (!cued(m, "wait")) {
      answer(m, result(m), ANYTHING);
    }
  }

  private void bid(ACLMessage m) {
    ACLMessage call = calls.remove(m.getConversationId());
    if (m.getPerformative() == ACLMessage.ACCEPT_PROPOSAL && call != null) {
      answer(m, result(call), ANYTHING);
    } else if (m.getPerformative() == ACLMessage.CFP && cued(m, "refuse")) {
      answer(m, ACLMessage.REFUSE, ANYTHING);
    } else if (m.getPerformative() == ACLMessage.CFP) {
      calls.put(m.getConversationId(), m);
      answer(m, ACLMessage.PROPOSE, ANYTHING);
    } else if (m.getPerformative() != ACLMessage.REJECT_PROPOSAL) {
      answer(m, ACLMessage.NOT_UNDERSTOOD, ANYTHING);
    }
  }

  private void subscribe(ACLMessage m) {
    answer(m, ACLMessage.INFORM, "((count 0))");
    Behaviour ticker = new TickerBehaviour(this, NOTIFY_MILLIS) {
      @Override protected void onTick() {
        answer(m, ACLMessage.INFORM, "((count " + getTickCount() + "))");
      }
    };
    subscriptions.put(m.getConversationId(), ticker);
    addBehaviour(ticker);
  }

  private void cancel(ACLMessage m) {
    calls.remove(m.getConversationId());
    Behaviour ticker = subscriptions.remove(m.getConversationId());
    if (ticker != null) {
      removeBehaviour(ticker);
    }
    answer(m, ACLMessage.INFORM, ANYTHING);
  }

  private void takePrice(ACLMessage m) {
    if (m.getPerformative() == ACLMessage.CFP) {
      answer(m, ACLMessage.PROPOSE, m.getContent());
    }
  }

  private void passOn(ACLMessage proxy) {
    String content = proxy.getContent();
    ACLMessage request = new ACLMessage(ACLMessage.REQUEST);
    try {
      AID agent = new ACLParser(new StringReader(content.substring(content.indexOf("(agent-identifier")))).parseAID(null);
      request.addReceiver(agent);
    } catch (ParseException | IndexOutOfBoundsException e) {
      answer(proxy, ACLMessage.NOT_UNDERSTOOD, ANYTHING);
      return;
    }
    answer(proxy, ACLMessage.AGREE, ANYTHING);
    String quoted = content.substring(content.indexOf(":content"), content.lastIndexOf(":language"));
    request.setContent(quoted.substring(quoted.indexOf('"') + 1, quoted.lastIndexOf('"')).replace("\\\"", "\""));
    request.setLanguage("fipa-sl");
    request.setProtocol("fipa-request");
    if (proxy.getProtocol().equals("fipa-recruiting")) {
      request.setConversationId(proxy.getConversationId());
      request.addReplyTo(proxy.getSender());
    } else {
      request.setConversationId("for-" + proxy.getConversationId());
      proxies.put(request.getConversationId(), proxy);
    }
    send(request);
  }

  private void relay(ACLMessage m) {
    if (m.getPerformative() == ACLMessage.INFORM) {
      answer(proxies.remove(m.getConversationId()), ACLMessage.INFORM, m.getContent());
    }
  }

  private static boolean cued(ACLMessage m, String cue) {
    return m.getContent() != null && m.getContent().contains("(cue " + cue + ")");
  }

  private static int result(ACLMessage first) {
    return cued(first, "fail") ? ACLMessage.FAILURE : ACLMessage.INFORM;
  }

  private void answer(ACLMessage to, int act, String content) {
    ACLMessage reply = to.createReply();
    reply.setPerformative(act);
    reply.setContent(content);
    send(reply);
  }
}
