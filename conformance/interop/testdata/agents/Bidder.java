import jade.core.Agent;
import jade.core.behaviours.Behaviour;
import jade.domain.FIPAAgentManagement.RefuseException;
import jade.lang.acl.ACLMessage;
import jade.lang.acl.MessageTemplate;
import jade.proto.AchieveREResponder;
import jade.proto.ProposeResponder;
import jade.proto.SSContractNetResponder;
import jade.proto.SSIteratedContractNetResponder;
import jade.proto.SSResponderDispatcher;
import jade.proto.SubscriptionResponder;

/** Serves protocols with JADE's own behaviours. Its argument is its price. */
public class Bidder extends Agent {
  @Override protected void setup() {
    String price = (String) getArguments()[0];
    for (String protocol : new String[] {"fipa-request", "fipa-query"}) {
      addBehaviour(new AchieveREResponder(this, AchieveREResponder.createMessageTemplate(protocol)) {
        @Override protected ACLMessage handleRequest(ACLMessage m) {
          return reply(m, cued(m, "refuse") ? ACLMessage.REFUSE : ACLMessage.AGREE, "(true)");
        }

        @Override protected ACLMessage prepareResultNotification(ACLMessage m, ACLMessage agree) {
          return outcome(m, m);
        }
      });
    }
    addBehaviour(new ProposeResponder(this, ProposeResponder.createMessageTemplate("fipa-propose")) {
      @Override protected ACLMessage prepareResponse(ACLMessage m) {
        return reply(m, cued(m, "refuse") ? ACLMessage.REJECT_PROPOSAL : ACLMessage.ACCEPT_PROPOSAL, m.getContent());
      }
    });
    addBehaviour(new SubscriptionResponder(this, MessageTemplate.MatchProtocol("fipa-subscribe")) {
      @Override protected ACLMessage handleSubscription(ACLMessage m) throws RefuseException {
        createSubscription(m).notify(reply(m, ACLMessage.INFORM, "(true)"));
        return null;
      }

      @Override protected ACLMessage handleCancel(ACLMessage m) {
        Subscription s = getSubscription(m);
        if (s != null) {
          s.close();
        }
        return reply(m, s == null ? ACLMessage.FAILURE : ACLMessage.INFORM, "(done)");
      }
    });
    addBehaviour(new SSResponderDispatcher(this, calls("fipa-contract-net")) {
      @Override protected Behaviour createResponder(ACLMessage first) {
        return new SSContractNetResponder(myAgent, first) {
          @Override protected ACLMessage handleCfp(ACLMessage cfp) {
            return bid(cfp, price);
          }

          @Override protected ACLMessage handleAcceptProposal(ACLMessage cfp, ACLMessage bid, ACLMessage accept) {
            return outcome(cfp, accept);
          }

          @Override protected void handleRejectProposal(ACLMessage cfp, ACLMessage bid, ACLMessage reject) {
            System.out.println(getLocalName() + " was rejected: " + (reject != null));
          }
        };
      }
    });
    addBehaviour(new SSResponderDispatcher(this, calls("fipa-iterated-contract-net")) {
      @Override protected Behaviour createResponder(ACLMessage first) {
        return new SSIteratedContractNetResponder(myAgent, first) {
          @Override protected ACLMessage handleCfp(ACLMessage cfp) {
            return bid(cfp, price);
          }

          @Override protected ACLMessage handleAcceptProposal(ACLMessage cfp, ACLMessage bid, ACLMessage accept) {
            return outcome(cfp, accept);
          }
        };
      }
    });
  }

  private static MessageTemplate calls(String protocol) {
    return MessageTemplate.and(MessageTemplate.MatchProtocol(protocol), MessageTemplate.MatchPerformative(ACLMessage.CFP));
  }

  private static boolean cued(ACLMessage m, String cue) {
    return m.getContent() != null && m.getContent().contains("(cue " + cue + ")");
  }

  private static ACLMessage bid(ACLMessage cfp, String price) {
    return reply(cfp, cued(cfp, "refuse") ? ACLMessage.REFUSE : ACLMessage.PROPOSE, price);
  }

  private static ACLMessage outcome(ACLMessage task, ACLMessage to) {
    return reply(to, cued(task, "fail") ? ACLMessage.FAILURE : ACLMessage.INFORM, "(true)");
  }

  private static ACLMessage reply(ACLMessage to, int act, String content) {
    ACLMessage m = to.createReply();
    m.setPerformative(act);
    m.setContent(content);
    return m;
  }
}
