priority: 9
metadata:
  recordedFrom: 127.0.0.1
request:
  method: GET
  url: /recorded-yaml/latin
response:
  status: 200
  headers:
    Content-Type: text/plain; charset=ISO-8859-1
  body: café
  transformerParameters:
    bodyCharset: ISO-8859-1
