- name: one book
  request:
    method: POST
    urlPath: /library.v1.Library/GetBook
    bodyPatterns:
      - equalToJson: { id: '1' }
  response:
    jsonBody: { id: 1, title: Middlemarch, addedAt: '2026-01-05T09:00:00Z' }

- name: any other book
  priority: 6
  request: { method: POST, urlPath: /library.v1.Library/GetBook }
  response:
    headers: { grpc-status-name: NOT_FOUND, grpc-status-reason: No such book }

- name: a server stream
  request: { method: POST, urlPath: /library.v1.Library/ListBooks }
  response:
    chunks:
      - jsonBody: { id: 1, title: Middlemarch }
      - { jsonBody: { id: 2, title: Persuasion }, delayMilliseconds: 200 }

- name: a client stream
  request: { method: POST, urlPath: /library.v1.Library/AddBooks }
  response:
    jsonBody: { receipt: r-1 }

- name: each message of a bidirectional stream
  request: { method: POST, urlPath: /library.v1.Library/LookUpBooks }
  response:
    transformers: [response-template]
    jsonBody:
      id: "{{jsonPath request.body '$.id' default='0'}}"
      title: Book {{jsonPath request.body '$.id' default='0'}}
