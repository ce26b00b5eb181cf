<?xml version="1.0" encoding="UTF-8"?>
<!-- The line takes twelve boards at once, for 30 minutes. -->
<site name="electronics-shop">
  <workflow name="controllers" model="controllers.pnml" product="controller" price="25"/>
  <resource name="solder-line">
    <activity model="solder-line.pnml"/>
  </resource>
</site>
