<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>GBITPERSEC</unit></meta>
 <networkStructure>
  <nodes><node id="A"/><node id="B"/><node id="C"/></nodes>
  <links>
   <link id="1"><source>A</source><target>B</target><preInstalledModule><capacity>10</capacity></preInstalledModule></link>
   <link id="2"><source>B</source><target>A</target><preInstalledModule><capacity>10</capacity></preInstalledModule></link>
   <link id="3"><source>B</source><target>C</target><additionalModules><addModule><capacity>2.5</capacity></addModule></additionalModules></link>
   <link id="4"><source>C</source><target>B</target><additionalModules><addModule><capacity>2.5</capacity></addModule></additionalModules></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="1"><source>A</source><target>C</target><demandValue> 3 </demandValue></demand>
  <demand id="2"><source>B</source><target>A</target><demandValue> 1.5 </demandValue></demand>
 </demands>
</network>
