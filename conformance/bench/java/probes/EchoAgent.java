package probes;

import jade.core.Agent;
import jade.core.behaviours.CyclicBehaviour;
import jade.lang.acl.ACLMessage;

/** Answers each request with an inform of the same content. */
public final class EchoAgent extends Agent {
  @Override
  protected void setup() {
    addBehaviour(new CyclicBehaviour(this) {
      @Override
      public void action() {
        ACLMessage request = receive();
        if (request == null) {
          block();
        } else if (request.getPerformative() == ACLMessage.REQUEST) {
          send(reply(request, ACLMessage.INFORM, request.getContent()));
        }
      }
    });
  }

  static ACLMessage reply(ACLMessage to, int performative, String content) {
    ACLMessage reply = to.createReply();
    reply.setPerformative(performative);
    reply.setContent(content);
    return reply;
  }
}
