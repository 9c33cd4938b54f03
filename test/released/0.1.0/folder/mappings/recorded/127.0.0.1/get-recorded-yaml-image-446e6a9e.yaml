priority: 9
metadata:
  recordedFrom: 127.0.0.1
request:
  method: GET
  url: /recorded-yaml/image
response:
  status: 200
  headers:
    Content-Type: image/png
  bodyFileName: recorded/127.0.0.1/get-recorded-yaml-image-446e6a9e.png
