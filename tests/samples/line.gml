# A comment
Creator "numsim's tests"
graph [
  Note "R&D [draft] # 3 &amp; more"
  node [ id 0 label "&#65;" ]
  node [ id 1 label "B" graphics [ x 1 y 2 ] ]
  node [ id 2 label "C" ]
  edge [ source 0 target 1 id "e1" LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 capacity "2.5 Gbit/s" ]
]
