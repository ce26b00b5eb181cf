<?xml version="1.0" encoding="UTF-8"?>
<site name="company-c">
  <workflow name="W3" model="w3.pnml" product="type-3">
    <input part="type-1" quantity="1" place="p1"/>
    <input part="type-2" quantity="1" place="p2"/>
  </workflow>
  <resource name="R4">
    <activity model="r4-activity1.pnml"/>
  </resource>
  <resource name="R5">
    <activity model="r5-activity1.pnml"/>
  </resource>
</site>
