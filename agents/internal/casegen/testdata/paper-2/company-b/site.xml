<?xml version="1.0" encoding="UTF-8"?>
<site name="company-b">
  <workflow name="W2" model="w2.pnml" product="type-2"/>
  <resource name="R2">
    <activity model="r2-activity1.pnml"/>
  </resource>
</site>
