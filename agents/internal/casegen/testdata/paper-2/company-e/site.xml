<?xml version="1.0" encoding="UTF-8"?>
<site name="company-e">
  <workflow name="W5" model="w5.pnml" product="type-5"/>
  <resource name="R5">
    <activity model="r5-activity1.pnml"/>
  </resource>
</site>
