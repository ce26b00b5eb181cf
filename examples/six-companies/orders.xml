<?xml version="1.0" encoding="UTF-8"?>
<!-- The second network of Hsieh (2019), with its quantity and penalties: six companies on three levels.
     Names, times and prices are ours. -->
<orders start="2027-04-26T08:00:00Z" period="PT10M">
  <order id="PO-2001" product="e-bike" quantity="150" due="2027-04-26T16:40:00Z" latest="2027-04-26T21:00:00Z">
    <penalty early="20" late="40" kind="flat"/>
  </order>
</orders>
