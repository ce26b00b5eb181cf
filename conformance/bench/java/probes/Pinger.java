package probes;

import jade.core.AID;
import jade.core.Agent;
import jade.core.behaviours.CyclicBehaviour;
import jade.lang.acl.ACLMessage;

/** Keeps one request in flight to the echo agent that its argument names. */
public final class Pinger extends Agent {
  private static final String BODY = "0123456789abcdef".repeat(4);

  @Override
  protected void setup() {
    AID echo = Bench.identifier((String) getArguments()[0]);
    ping(echo);
    addBehaviour(new CyclicBehaviour(this) {
      @Override
      public void action() {
        ACLMessage answer = receive();
        if (answer == null) {
          block();
          return;
        }
        Bench.count(answer.getPerformative() == ACLMessage.INFORM && BODY.equals(answer.getContent()));
        ping(echo);
      }
    });
  }

  private void ping(AID echo) {
    ACLMessage request = new ACLMessage(ACLMessage.REQUEST);
    request.addReceiver(echo);
    request.setContent(BODY);
    send(request);
  }
}
