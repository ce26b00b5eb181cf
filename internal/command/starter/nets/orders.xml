<?xml version="1.0" encoding="UTF-8"?>
<!--
  A supply chain to start from: a joinery makes tables from a sawmill's boards.
  Each folder here is one company. In this folder, run:

    nephrite check .    finds mistakes in the files
    nephrite plan .     negotiates the orders below and prints the plan

  start   No work begins earlier. Leave it out for "now".
  period  Work starts on this grid, and times are rounded up to it. 15m works too.
  zone    For dates without an offset, such as due="{{monday}} 14:00".
-->
<orders start="{{monday}}T08:00:00Z" period="PT15M" zone="UTC">
  <!-- Nothing is delivered after "latest": the order is refused instead. It is optional. -->
  <order id="first-order" product="table" quantity="4" due="{{monday}}T14:00:00Z" latest="{{friday}}T17:00:00Z">
    <!-- For each table and each period off the due date. With kind="flat", once for each table. -->
    <penalty early="1" late="10" kind="per-period"/>
  </order>
</orders>
