<?xml version="1.0" encoding="UTF-8"?>
<!-- Ten winding machines, 30 minutes a motor: the bottleneck of the chain. -->
<site name="motor-works">
  <workflow name="motors" model="motors.pnml" product="motor" price="140"/>
  <resource name="winding-machines">
    <activity model="winding-machines.pnml"/>
  </resource>
</site>
