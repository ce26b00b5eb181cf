<?xml version="1.0" encoding="UTF-8"?>
<!-- Fifteen welding cells, 40 minutes a frame. -->
<site name="frame-works">
  <workflow name="frames" model="frames.pnml" product="frame" price="90"/>
  <resource name="welding-cells">
    <activity model="welding-cells.pnml"/>
  </resource>
</site>
