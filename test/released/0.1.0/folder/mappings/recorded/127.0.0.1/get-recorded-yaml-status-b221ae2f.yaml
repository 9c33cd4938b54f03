priority: 9
metadata:
  recordedFrom: 127.0.0.1
request:
  method: GET
  url: /recorded-yaml/status
responses:
  - status: 200
    headers:
      Content-Type: text/plain
    body: call 1
  - status: 200
    headers:
      Content-Type: text/plain
    body: call 2
