# A chat completion, as OpenAI's API streams it. Point a client's base URL at http://localhost:8080/v1.
name: chat completion stream
request:
  method: POST
  urlPath: /v1/chat/completions
  bodyPatterns:
    - equalToJson: '{"stream": true}'
      ignoreExtraElements: true
response:
  sse:
    - body: '{"id":"chatcmpl-1","object":"chat.completion.chunk","created":1767225600,"model":"mock","choices":[{"index":0,"delta":{"role":"assistant","content":"Hello"},"finish_reason":null}]}'
    - body: '{"id":"chatcmpl-1","object":"chat.completion.chunk","created":1767225600,"model":"mock","choices":[{"index":0,"delta":{"content":" from mockctl."},"finish_reason":null}]}'
      delayMilliseconds: 200
    - body: '{"id":"chatcmpl-1","object":"chat.completion.chunk","created":1767225600,"model":"mock","choices":[{"index":0,"delta":{},"finish_reason":"stop"}]}'
      delayMilliseconds: 200
    - body: '[DONE]'
