<all>
  <Relationship Id="1" Type="/worksheet" Target="part"/>
  <Relationship Id="2" Type="/sharedStrings" Target="part"/>
  <Relationship Id="3" Type="/styles" Target="/xl/part"/>
  <sheets><sheet name="Links" r:id="1"/></sheets>
  <si><t>from</t></si><si><r><t>t</t></r><r><t>o</t></r></si>
  <numFmts><numFmt numFmtId="164" formatCode="0.0 &quot;Gbps&quot;"/></numFmts>
  <cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs>
  <sheetData>
    <row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="inlineStr"><is><t>bw</t></is></c></row>
    <row><c r="B3"><v>1</v></c><c><f>1+1</f></c><c s="1"><v>2.5</v></c></row>
  </sheetData>
  <mergeCells><mergeCell ref="B3:B4"/></mergeCells>
</all>
