<site name="shop">
  <shift days="Mon-Fri" from="08:00" to="16:00"/>
  <workflow name="stools" model="stools.pnml" product="stool" price="20">
    <input part="leg" quantity="3" place="in"/>
    <unattended transition="dry"/>
  </workflow>
  <resource name="bench">
    <activity model="bench.pnml" cost="1"/>
  </resource>
</site>
