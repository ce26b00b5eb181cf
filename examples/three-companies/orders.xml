<?xml version="1.0" encoding="UTF-8"?>
<!-- The first network of Hsieh (2019), with its quantity and penalties: two suppliers and an assembler.
     Names, times and prices are ours. The assembly stand is the bottleneck, so some bicycles are ready early. -->
<orders start="2027-04-26T08:00:00Z" period="PT10M">
  <order id="PO-1001" product="bicycle" quantity="5" due="2027-04-26T12:10:00Z" latest="2027-04-26T14:20:00Z">
    <penalty early="20" late="40" kind="flat"/>
  </order>
</orders>
