package probes;

import jade.core.Agent;
import jade.domain.DFService;
import jade.domain.FIPAAgentManagement.DFAgentDescription;
import jade.domain.FIPAAgentManagement.SearchConstraints;
import jade.domain.FIPAAgentManagement.ServiceDescription;
import jade.domain.FIPAException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Fills the DF with as many entries as its argument says, searches it and empties it, several times. */
public final class DirectoryLoad extends Agent {
  private static final int WARM_UP_PASSES = 2;
  private static final int COUNTED_PASSES = 3;
  private static final int SEARCHES = 200;
  private static final int TYPES = 100;

  @Override
  protected void setup() {
    int entries = (Integer) getArguments()[0];
    List<String> passes = new ArrayList<>();
    try {
      for (int i = 0; i < WARM_UP_PASSES + COUNTED_PASSES; i++) {
        passes.add(pass(entries));
      }
      System.out.println("RESULT {\"passes\":" + passes.subList(WARM_UP_PASSES, passes.size()) + "}");
    } catch (FIPAException e) {
      e.printStackTrace();
      System.out.println("RESULT {\"errors\":1}");
    }
  }

  private String pass(int entries) throws FIPAException {
    long began = System.nanoTime();
    for (int i = 0; i < entries; i++) {
      DFService.register(this, entry(i));
    }
    double perSecond = entries * 1e9 / (System.nanoTime() - began);
    double searchMillis = medianSearchMillis(entries);
    for (int i = 0; i < entries; i++) {
      DFService.deregister(this, entry(i));
    }
    return "{\"register_per_s\":" + perSecond + ",\"one_hit_ms\":{\"p50\":" + searchMillis + "}}";
  }

  private double medianSearchMillis(int entries) throws FIPAException {
    SearchConstraints constraints = new SearchConstraints();
    constraints.setMaxResults(100L);
    double[] millis = new double[SEARCHES];
    for (int i = 0; i < SEARCHES; i++) {
      long began = System.nanoTime();
      int hits = DFService.search(this, offering("svc" + i * 37 % entries, null), constraints).length;
      millis[i] = (System.nanoTime() - began) / 1e6;
      if (hits != 1) {
        throw new FIPAException("a search has " + hits + " hits");
      }
    }
    Arrays.sort(millis);
    return millis[SEARCHES / 2];
  }

  private static DFAgentDescription entry(int number) {
    DFAgentDescription entry = offering("svc" + number, "type" + number % TYPES);
    entry.setName(Bench.identifier("a" + number));
    return entry;
  }

  private static DFAgentDescription offering(String name, String type) {
    ServiceDescription service = new ServiceDescription();
    service.setName(name);
    service.setType(type);
    DFAgentDescription description = new DFAgentDescription();
    description.addServices(service);
    return description;
  }
}
