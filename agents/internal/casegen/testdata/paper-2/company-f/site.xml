<?xml version="1.0" encoding="UTF-8"?>
<site name="company-f">
  <workflow name="W6" model="w6.pnml" product="type-6">
    <input part="type-3" quantity="1" place="p1"/>
    <input part="type-4" quantity="1" place="p2"/>
    <input part="type-5" quantity="1" place="p3"/>
  </workflow>
  <resource name="R6">
    <activity model="r6-activity1.pnml"/>
  </resource>
  <resource name="R7">
    <activity model="r7-activity1.pnml" cost="5"/>
  </resource>
</site>
