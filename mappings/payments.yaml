# A delay: most payments take about 300 ms, and a few take much longer.
name: Take a payment
request:
  method: POST
  urlPath: /payments
response:
  status: 201
  headers:
    Content-Type: application/json
  jsonBody: { status: paid, amount: 17.00 }
  delayDistribution: { type: lognormal, median: 300, sigma: 0.4, maxValue: 1500 }
---
# A fault: this card makes the gateway drop the connection. The lower priority number wins.
name: Gateway drops the connection
priority: 1
request:
  method: POST
  urlPath: /payments
  bodyPatterns:
    - equalToJson: { card: broken }
      ignoreExtraElements: true
response:
  fault: CONNECTION_RESET_BY_PEER
