<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02">
  <BkToCstmrStmt>
    <Stmt>
      <Id>101</Id>
      <Acct><Id><IBAN>RO22EXMP0000000000000101</IBAN></Id></Acct>
      <Bal><Tp><CdOrPrtry><Cd>OPBD</Cd></CdOrPrtry></Tp><Amt Ccy="RON">1000.00</Amt><CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2024-06-07</Dt></Dt></Bal>
      <Bal><Tp><CdOrPrtry><Cd>CLBD</Cd></CdOrPrtry></Tp><Amt Ccy="RON">13157.20</Amt><CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2024-06-10</Dt></Dt></Bal>
      <Ntry>
        <Amt Ccy="RON">12292.70</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts><BookgDt><Dt>2024-06-07</Dt></BookgDt>
        <NtryDtls><TxDtls>
          <RltdPties><Dbtr><Nm>Furnizor Întâi Test SRL</Nm></Dbtr><DbtrAcct><Id><IBAN>RO92EXMP0000000000000005</IBAN></Id></DbtrAcct></RltdPties>
          <RmtInf><Ustrd>Plata MCT 11, MCT 12</Ustrd></RmtInf>
        </TxDtls></NtryDtls>
      </Ntry>
      <Ntry><Amt Ccy="RON">35</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>BOOK</Sts><BookgDt><Dt>2024-06-07</Dt></BookgDt><AddtlNtryInf>Comision</AddtlNtryInf></Ntry>
      <Ntry>
        <Amt Ccy="RON">100.50</Amt><CdtDbtInd>DBIT</CdtDbtInd><RvslInd>true</RvslInd><Sts>BOOK</Sts><BookgDt><DtTm>2024-06-10T09:00:00</DtTm></BookgDt>
        <NtryDtls><TxDtls><RltdPties><CdtrAcct><Id><IBAN>RO06EXMP0000000000000001</IBAN></Id></CdtrAcct></RltdPties></TxDtls></NtryDtls>
      </Ntry>
      <Ntry><Amt Ccy="RON">7.00</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>PDNG</Sts><BookgDt><Dt>2024-06-10</Dt></BookgDt></Ntry>
    </Stmt>
  </BkToCstmrStmt>
</Document>
