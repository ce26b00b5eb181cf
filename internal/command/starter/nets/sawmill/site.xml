<?xml version="1.0" encoding="UTF-8"?>
<!-- The supplier. joinery/site.xml explains more settings. -->
<site name="sawmill" zone="UTC">
  <!--
    A workflow makes one product. Its model is a Petri net, which you can edit in WoPeD:
    here, "saw" and then "plane". The price is per unit, and shipping is the time to the buyer.
  -->
  <workflow name="boards" model="boards.pnml" product="board" price="12" shipping="PT30M"/>

  <!--
    A resource performs operations. An activity's net names them and gives their times.
    The tokens in its idle place are the units that it works on at once: here, two.
  -->
  <resource name="saw">
    <activity model="saw.pnml"/>
  </resource>
  <resource name="planer">
    <activity model="planer.pnml"/>
  </resource>
</site>
