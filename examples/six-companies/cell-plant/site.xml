<?xml version="1.0" encoding="UTF-8"?>
<!-- Ten welders, 20 minutes a block. -->
<site name="cell-plant">
  <workflow name="cell-blocks" model="cell-blocks.pnml" product="cell-block" price="110"/>
  <resource name="cell-welders">
    <activity model="cell-welders.pnml"/>
  </resource>
</site>
