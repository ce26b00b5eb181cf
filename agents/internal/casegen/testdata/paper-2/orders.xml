<?xml version="1.0" encoding="UTF-8"?>
<orders start="2027-04-26T08:00:00Z" period="PT10M">
  <order id="O1" product="type-6" quantity="150" due="2027-04-26T16:40:00Z" latest="2027-04-26T21:00:00Z">
    <penalty early="20" late="40" kind="flat"/>
  </order>
</orders>
