description: A small loan is granted
request:
  method: POST
  url: /loans
  body:
    client: '1234567890'
    amount: 500
  matchers:
    body:
      - { path: $.client, type: by_regex, value: '[0-9]{10}' }
response:
  status: 201
  body:
    client: "{{{ jsonpath this '$.client' }}}"
    granted: true
