- name: a delivery, event by event
  request: { method: GET, urlPath: /deliveries/7/events }
  response:
    sse:
      - { id: 1, event: packed, jsonBody: { parcel: 7 }, retry: 1000 }
      - { id: 2, event: shipped, jsonBody: { parcel: 7, carrier: rail }, delayMilliseconds: 500 }
      - { id: 3, event: delivered, jsonBody: { parcel: 7 }, delayMilliseconds: 500 }

- name: a clock that never stops
  request: { method: GET, urlPath: /clock }
  response:
    transformers: [response-template]
    sse:
      - { body: '{{now}}', delayMilliseconds: 1000 }
    streamEnd: repeat

- name: an export in NDJSON that breaks off
  request: { method: GET, urlPath: /export }
  response:
    headers: { Content-Type: application/x-ndjson }
    chunks:
      - jsonBody: { row: 1 }
      - { jsonBody: { row: 2 }, delayMilliseconds: 200 }
    fault: CONNECTION_RESET_BY_PEER
