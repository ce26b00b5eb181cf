package probes;

import jade.core.Agent;
import jade.lang.acl.ACLMessage;
import jade.proto.ContractNetResponder;

/** Bids its argument in every contract net. */
public final class Bidder extends Agent {
  @Override
  protected void setup() {
    String price = getArguments()[0].toString();
    addBehaviour(new ContractNetResponder(this, ContractNetResponder.createMessageTemplate("fipa-contract-net")) {
      @Override
      protected ACLMessage handleCfp(ACLMessage cfp) {
        return EchoAgent.reply(cfp, ACLMessage.PROPOSE, price);
      }

      @Override
      protected ACLMessage handleAcceptProposal(ACLMessage cfp, ACLMessage bid, ACLMessage award) {
        return EchoAgent.reply(award, ACLMessage.INFORM, "done");
      }
    });
  }
}
