<?xml version="1.0" encoding="UTF-8"?>
<site name="company-d">
  <workflow name="W4" model="w4.pnml" product="type-4"/>
  <resource name="R4">
    <activity model="r4-activity1.pnml"/>
  </resource>
</site>
