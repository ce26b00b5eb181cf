<site name="mill">
  <workflow name="legs" model="legs.pnml" product="leg" price="2"/>
  <!-- The lathe is the bottleneck. -->
  <resource name="lathe">
    <activity model="lathe.pnml"/>
  </resource>
</site>
