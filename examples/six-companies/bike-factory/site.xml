<?xml version="1.0" encoding="UTF-8"?>
<!-- The main line builds twenty at once in 20 minutes. The overflow line is slower and costs extra. -->
<site name="bike-factory">
  <workflow name="e-bikes" model="e-bikes.pnml" product="e-bike" price="55">
    <input part="battery" place="p1"/>
    <input part="frame" place="p2"/>
    <input part="motor" place="p3"/>
  </workflow>
  <resource name="main-line">
    <activity model="main-line.pnml"/>
  </resource>
  <resource name="overflow-line">
    <activity model="overflow-line.pnml" cost="5"/>
  </resource>
</site>
