priority: 9
metadata:
  recordedFrom: 127.0.0.1
request:
  method: GET
  urlPattern: /recorded-yaml/orders\?page=1&api_key=[^&]*
response:
  status: 200
  headers:
    Content-Type: application/json
  jsonBody:
    orders:
      - id: 7
        total: 17.50
