<?xml version="1.0" encoding="UTF-8"?>
<!--
  zone          Where the shifts below are, such as Europe/Berlin.
  private-runs  With "true", buyers see deliveries and prices, but not the schedule.
-->
<site name="joinery" zone="UTC" private-runs="false">
  <!-- Working hours of all resources. Without shifts, they work around the clock. -->
  <shift days="Mon-Fri" from="08:00" to="12:00"/>
  <shift days="Mon-Fri" from="12:30" to="17:00"/>
  <!-- <holiday date="{{friday}}"/> -->

  <workflow name="tables" model="tables.pnml" product="table" price="80">
    <!-- Bought from whoever makes "board", and needed at the operation after place p1. -->
    <input part="board" quantity="3" place="p1"/>
    <!-- Glue dries with no resource, in the time that tables.pnml gives. -->
    <unattended transition="dry"/>
    <!-- At most two dried tables wait for the sander. -->
    <buffer place="p4" capacity="2"/>
  </workflow>

  <!-- "units" overrides the tokens in the net. With open="true", other sites can book it too. -->
  <resource name="workbench" units="2">
    <activity model="workbench.pnml"/>
  </resource>
  <resource name="sander">
    <!-- The cost is per unit. Where several resources can do an operation, the plan weighs cost against time. -->
    <activity model="sander.pnml" cost="4"/>
    <closed name="service" from="{{monday}}T08:00:00Z" to="{{monday}}T10:00:00Z"/>
  </resource>
</site>
