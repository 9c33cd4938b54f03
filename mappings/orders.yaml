x-json: &json
  Content-Type: application/json

mappings:
  # A template: the reply is built from the request.
  - name: Place an order
    request:
      method: POST
      urlPath: /orders
      bodyPatterns:
        - matchesJsonPath: $[?(@.quantity > 0)]
    response:
      status: 201
      headers:
        <<: *json
        Location: '{{request.baseUrl}}/orders/1001'
      transformers: [response-template]
      body: |
        {
          "id": 1001,
          "quantity": {{jsonPath request.body '$.quantity'}},
          "deliveryDate": "{{now offset='3 days' format='yyyy-MM-dd'}}"
        }

  # A scenario: the order is being packed when first asked for, and shipped from then on.
  - name: Order is being packed
    scenarioName: delivery
    requiredScenarioState: Started
    newScenarioState: shipped
    request: &order
      method: GET
      urlPath: /orders/1001
    response:
      headers: *json
      jsonBody: { id: 1001, status: packing }

  - name: Order has shipped
    scenarioName: delivery
    requiredScenarioState: shipped
    request: *order
    response:
      headers: *json
      jsonBody: { id: 1001, status: shipped }
