import jade.core.Agent;
import jade.core.behaviours.CyclicBehaviour;
import jade.lang.acl.ACLMessage;

/** Answers each message with an inform of the same content. */
public class Echo extends Agent {
  @Override protected void setup() {
    addBehaviour(new CyclicBehaviour() {
      @Override public void action() {
        ACLMessage m = receive();
        if (m == null) {
          block();
        } else if (m.getPerformative() != ACLMessage.FAILURE && m.getPerformative() != ACLMessage.NOT_UNDERSTOOD) {
          ACLMessage reply = m.createReply();
          reply.setPerformative(ACLMessage.INFORM);
          if (m.hasByteSequenceContent()) {
            reply.setByteSequenceContent(m.getByteSequenceContent());
          } else {
            reply.setContent(m.getContent());
          }
          reply.setDefaultEnvelope();
          reply.getEnvelope().setFrom(getAID());
          reply.getEnvelope().setPayloadEncoding("UTF-8");
          // The parameter lets a test choose the representation of the answer.
          String form = m.getUserDefinedParameter("form");
          if (form != null) {
            reply.getEnvelope().setAclRepresentation(form);
          }
          send(reply);
        }
      }
    });
  }
}
