<site name="&lt;/script>&lt;img src=x onerror=alert(1)>">
  <workflow name="=1+1" model="workflow.pnml" product="@SUM(A1)&quot;>&lt;b>"/>
  <resource name="two&#10;lines/&lt;script>">
    <activity model="activity.pnml"/>
  </resource>
</site>
