<?xml version="1.0" encoding="UTF-8"?>
<TrafficMatrixFile>
  <info><units><unit type="bandwidth" value="kbps"/></units></info>
  <IntraTM ASID="1">
    <src id="A"><dst id="C">3000000</dst></src>
    <src id="B"><dst id="A">1500000</dst></src>
  </IntraTM>
</TrafficMatrixFile>
