priority: 9
metadata:
  recordedFrom: 127.0.0.1
request:
  method: POST
  url: /recorded-yaml/orders
  bodyPatterns:
    - equalToJson:
        quantity: 2
response:
  status: 200
  headers:
    Content-Type: application/json
  jsonBody:
    orders:
      - id: 7
        total: 17.50
