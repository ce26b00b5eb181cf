<?xml version="1.0" encoding="UTF-8"?>
<!-- Ten benches join a cell block and a controller in 20 minutes. -->
<site name="battery-works">
  <workflow name="batteries" model="batteries.pnml" product="battery" price="30">
    <input part="cell-block" place="p1"/>
    <input part="controller" place="p2"/>
  </workflow>
  <resource name="pack-benches">
    <activity model="pack-benches.pnml"/>
  </resource>
</site>
