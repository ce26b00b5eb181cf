import jade.content.Concept;
import jade.content.lang.sl.SLCodec;
import jade.content.onto.basic.Action;
import jade.content.onto.basic.Result;
import jade.core.AID;
import jade.core.Agent;
import jade.core.behaviours.CyclicBehaviour;
import jade.domain.AMSService;
import jade.domain.DFGUIManagement.DFAppletOntology;
import jade.domain.DFGUIManagement.Federate;
import jade.domain.DFService;
import jade.domain.FIPAAgentManagement.AMSAgentDescription;
import jade.domain.FIPAAgentManagement.APDescription;
import jade.domain.FIPAAgentManagement.APService;
import jade.domain.FIPAAgentManagement.DFAgentDescription;
import jade.domain.FIPAAgentManagement.FIPAManagementOntology;
import jade.domain.FIPAAgentManagement.FailureException;
import jade.domain.FIPAAgentManagement.GetDescription;
import jade.domain.FIPAAgentManagement.Property;
import jade.domain.FIPAAgentManagement.SearchConstraints;
import jade.domain.FIPAAgentManagement.ServiceDescription;
import jade.domain.FIPAService;
import jade.lang.acl.ACLMessage;
import jade.lang.acl.MessageTemplate;
import jade.proto.ContractNetInitiator;
import java.util.Arrays;
import java.util.Date;
import java.util.TreeSet;
import java.util.Vector;

/** Uses JADE's client code against the platform of whoever sends it a command, and answers with what it saw. */
public class Driver extends Agent {
  private static final long PATIENCE = 30_000;
  private ACLMessage command;

  @Override protected void setup() {
    getContentManager().registerLanguage(new SLCodec(), "fipa-sl0");
    getContentManager().registerOntology(FIPAManagementOntology.getInstance());
    getContentManager().registerOntology(DFAppletOntology.getInstance());
    addBehaviour(new CyclicBehaviour() {
      @Override public void action() {
        ACLMessage m = receive(MessageTemplate.MatchOntology("command"));
        if (m == null) {
          block();
          return;
        }
        command = m;
        try {
          obey(m.getContent().split(" "));
        } catch (Exception e) {
          e.printStackTrace();
          report("exception: " + e);
        }
      }
    });
  }

  private void obey(String[] words) throws Exception {
    switch (words[0]) {
      case "echo": report(echo(peer(words[1]))); break;
      case "ams": report(lookUp(peer(words[1]))); break;
      case "df": report(useDF(words[1])); break;
      case "subscribe": report(subscribe(words[1])); break;
      case "federate": report(federate()); break;
      case "register":
        DFService.register(this, offer(words[1], "plain"));
        report("registered");
        break;
      case "search": report(names(DFService.search(this, getDefaultDF(), template(words[1]), constraints(2)))); break;
      case "call": call(Arrays.copyOfRange(words, 1, words.length)); break;
      default: report("unknown command");
    }
  }

  private void report(String text) {
    ACLMessage reply = command.createReply();
    reply.setPerformative(ACLMessage.INFORM);
    reply.setContent(text);
    send(reply);
  }

  private AID peer(String name) {
    AID id = new AID(name + "@" + command.getSender().getHap(), AID.ISGUID);
    id.addAddresses(command.getSender().getAddressesArray()[0]);
    return id;
  }

  private ACLMessage exchange(AID to, ACLMessage m) {
    m.addReceiver(to);
    m.setSender(getAID());
    m.setReplyWith("r" + System.nanoTime());
    m.setDefaultEnvelope();
    m.getEnvelope().setPayloadEncoding("UTF-8");
    send(m);
    return blockingReceive(MessageTemplate.MatchInReplyTo(m.getReplyWith()), PATIENCE);
  }

  private String echo(AID to) {
    String text = "Größe 日本 😀 \"quoted\"";
    ACLMessage words = new ACLMessage(ACLMessage.REQUEST);
    words.setContent(text);
    byte[] all = new byte[256];
    for (int i = 0; i < all.length; i++) {
      all[i] = (byte) i;
    }
    ACLMessage bytes = new ACLMessage(ACLMessage.REQUEST);
    bytes.setByteSequenceContent(all);
    return "text " + text.equals(exchange(to, words).getContent())
        + ", bytes " + Arrays.equals(all, exchange(to, bytes).getByteSequenceContent())
        + ", nobody " + ACLMessage.getPerformative(exchange(peer("nobody"), new ACLMessage(ACLMessage.REQUEST)).getPerformative());
  }

  private String lookUp(AID id) throws Exception {
    AMSAgentDescription template = new AMSAgentDescription();
    template.setName(id);
    AMSAgentDescription[] found = AMSService.search(this, peer("ams"), template, constraints(0));
    Result result = (Result) getContentManager().extractContent(ask(peer("ams"), FIPAManagementOntology.NAME, new GetDescription()));
    APDescription platform = (APDescription) result.getItems().get(0);
    return found.length + " " + found[0].getName().getName() + " " + found[0].getState()
        + " on " + platform.getName() + " at " + ((APService) platform.getAllAPServices().next()).getAllAddresses().next();
  }

  private ACLMessage ask(AID to, String ontology, Concept function) throws Exception {
    ACLMessage m = new ACLMessage(ACLMessage.REQUEST);
    m.addReceiver(to);
    m.setProtocol("fipa-request");
    m.setLanguage("fipa-sl0");
    m.setOntology(ontology);
    getContentManager().fillContent(m, new Action(to, function));
    return FIPAService.doFipaRequestClient(this, m, PATIENCE);
  }

  private static SearchConstraints constraints(long depth) {
    SearchConstraints c = new SearchConstraints();
    c.setMaxResults(10L);
    c.setMaxDepth(depth);
    return c;
  }

  private static DFAgentDescription template(String type) {
    ServiceDescription service = new ServiceDescription();
    service.setType(type);
    DFAgentDescription d = new DFAgentDescription();
    d.addServices(service);
    return d;
  }

  private static ServiceDescription serviceOf(DFAgentDescription d) {
    return (ServiceDescription) d.getAllServices().next();
  }

  private DFAgentDescription offer(String type, String name) {
    DFAgentDescription d = template(type);
    d.setName(getAID());
    d.setLeaseTime(new Date(System.currentTimeMillis() + 3_600_000));
    serviceOf(d).setName(name);
    serviceOf(d).addProperties(new Property("city", "New York"));
    return d;
  }

  private static String names(DFAgentDescription[] found) {
    TreeSet<String> names = new TreeSet<>();
    for (DFAgentDescription d : found) {
      names.add(d.getName().getName() + "/" + (d.getAllServices().hasNext() ? serviceOf(d).getName() : ""));
    }
    return names.toString();
  }

  private String useDF(String type) throws Exception {
    AID df = peer("df");
    DFService.register(this, df, offer(type, "first"));
    String seen = names(DFService.search(this, df, template(type), constraints(0)));
    try {
      DFService.register(this, df, offer(type, "twice"));
    } catch (FailureException e) {
      seen += " already-registered " + e.getMessage().contains("already-registered");
    }
    DFService.modify(this, df, offer(type, "second"));
    seen += " " + names(DFService.search(this, df, template(type), constraints(0)));
    DFService.deregister(this, df);
    return seen + " " + names(DFService.search(this, df, template(type), constraints(0)));
  }

  private String subscribe(String type) throws Exception {
    AID df = peer("df");
    ACLMessage subscription = DFService.createSubscriptionMessage(this, df, template(type), constraints(0));
    MessageTemplate news = MessageTemplate.and(MessageTemplate.MatchConversationId(subscription.getConversationId()),
        MessageTemplate.MatchPerformative(ACLMessage.INFORM));
    send(subscription);
    String seen = names(DFService.decodeNotification(blockingReceive(news, PATIENCE).getContent()));
    DFService.register(this, df, offer(type, "new"));
    seen += " " + names(DFService.decodeNotification(blockingReceive(news, PATIENCE).getContent()));
    DFService.deregister(this, df);
    seen += " " + names(DFService.decodeNotification(blockingReceive(news, PATIENCE).getContent()));
    send(DFService.createCancelMessage(this, df, subscription));
    return seen + " cancelled " + blockingReceive(news, PATIENCE).getContent().startsWith("((done");
  }

  /** Has JADE's DF join the peer's, as its console would. */
  private String federate() throws Exception {
    Federate join = new Federate();
    join.setDf(peer("df"));
    DFAgentDescription self = template("fipa-df");
    self.setName(getDefaultDF());
    serviceOf(self).setName("federation");
    join.setDescription(self);
    return ACLMessage.getPerformative(ask(getDefaultDF(), DFAppletOntology.NAME, join).getPerformative());
  }

  /** Runs a contract net, and awards the lowest price. */
  private void call(String[] bidders) {
    ACLMessage cfp = new ACLMessage(ACLMessage.CFP);
    for (String name : bidders) {
      cfp.addReceiver(peer(name));
    }
    cfp.setProtocol("fipa-contract-net");
    cfp.setContent("bolts");
    cfp.setReplyByDate(new Date(System.currentTimeMillis() + PATIENCE));
    TreeSet<String> seen = new TreeSet<>();
    addBehaviour(new ContractNetInitiator(this, cfp) {
      @SuppressWarnings({"rawtypes", "unchecked"})
      @Override protected void handleAllResponses(Vector responses, Vector acceptances) {
        ACLMessage award = null;
        int lowest = Integer.MAX_VALUE;
        for (ACLMessage m : (Vector<ACLMessage>) responses) {
          note(m);
          if (m.getPerformative() == ACLMessage.PROPOSE) {
            ACLMessage answer = m.createReply();
            answer.setPerformative(ACLMessage.REJECT_PROPOSAL);
            acceptances.add(answer);
            if (Integer.parseInt(m.getContent()) < lowest) {
              lowest = Integer.parseInt(m.getContent());
              award = answer;
            }
          }
        }
        if (award != null) {
          award.setPerformative(ACLMessage.ACCEPT_PROPOSAL);
        }
      }

      @Override protected void handleInform(ACLMessage m) {
        note(m);
      }

      private void note(ACLMessage m) {
        seen.add(m.getSender().getLocalName() + " " + ACLMessage.getPerformative(m.getPerformative()));
      }

      @Override public int onEnd() {
        report(seen.toString());
        return 0;
      }
    });
  }
}
