package probes;

import jade.core.Agent;
import jade.lang.acl.ACLMessage;
import jade.proto.ContractNetInitiator;
import java.util.Date;
import java.util.Vector;

/** Holds one contract net after another with as many bidders as its argument says, and awards the lowest bid. */
public final class Initiator extends Agent {
  private static final long PATIENCE_MILLIS = 5000;

  @Override
  protected void setup() {
    int bidders = (Integer) getArguments()[0];
    ACLMessage cfp = new ACLMessage(ACLMessage.CFP);
    for (int i = 1; i <= bidders; i++) {
      cfp.addReceiver(Bench.identifier("bidder" + i));
    }
    cfp.setProtocol("fipa-contract-net");
    cfp.setContent("task");
    cfp.setReplyByDate(new Date(System.currentTimeMillis() + PATIENCE_MILLIS));
    addBehaviour(new Round(cfp, bidders));
  }

  private final class Round extends ContractNetInitiator {
    private int missingBids;
    private boolean done;

    Round(ACLMessage cfp, int bidders) {
      super(Initiator.this, cfp);
      missingBids = bidders;
    }

    @Override
    @SuppressWarnings({"rawtypes", "unchecked"}) // JADE's signature
    protected void handleAllResponses(Vector responses, Vector verdicts) {
      ACLMessage award = null;
      int lowest = Integer.MAX_VALUE;
      for (ACLMessage bid : (Vector<ACLMessage>) responses) {
        if (bid.getPerformative() != ACLMessage.PROPOSE) {
          continue;
        }
        missingBids--;
        ACLMessage verdict = bid.createReply();
        verdict.setPerformative(ACLMessage.REJECT_PROPOSAL);
        verdicts.add(verdict);
        int price = Integer.parseInt(bid.getContent());
        if (price < lowest) {
          lowest = price;
          award = verdict;
        }
      }
      if (award != null) {
        award.setPerformative(ACLMessage.ACCEPT_PROPOSAL);
      }
    }

    @Override
    protected void handleInform(ACLMessage result) {
      done = true;
    }

    @Override
    public int onEnd() {
      Bench.count(done && missingBids == 0);
      setup();
      return 0;
    }
  }
}
