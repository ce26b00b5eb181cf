<?xml version="1.0" encoding="UTF-8"?>
<site name="company-a">
  <workflow name="W1" model="w1.pnml" product="type-1"/>
  <resource name="R1">
    <activity model="r1-activity1.pnml"/>
  </resource>
</site>
